---@type vim.lsp.Config
return {
  cmd = { 'pnet', 'lsp' },
  filetypes = { 'pnet' },
  root_markers = { 'pnet.toml', '.git' },
  capabilities = { experimental = { pnetStatus = true } },
  handlers = {
    ['pnet/status'] = function(_, status)
      require('pnet.attach').on_status(status)
    end,
  },
  commands = {
    ['pnet.showDetail'] = function(command, context)
      require('pnet').detail(context.bufnr, command.arguments[1] --[[@as pnet.Target]])
    end,
    ['pnet.showTrace'] = function(command, context)
      require('pnet').trace(context.bufnr, command.arguments[1] --[[@as pnet.Target]])
    end,
  },
}

---@param action 'detail'|'trace'
---@return fun(command: lsp.Command, context: { bufnr: integer })
local function run(action)
  return function(command, context)
    require('pnet')[action](context.bufnr, command.arguments[1])
    -- Neovim hides a lens that is run.
    require('pnet.attach').refresh_lenses(context.bufnr)
  end
end

---@type vim.lsp.Config
return {
  cmd = { 'pnet', 'lsp' },
  filetypes = { 'pnet' },
  root_markers = { 'pnet.toml', '.git' },
  capabilities = { experimental = { pnetStatus = { relaxed = true } } },
  handlers = {
    ['pnet/status'] = function(_, status)
      require('pnet.attach').on_status(status)
    end,
  },
  commands = { ['pnet.showDetail'] = run('detail'), ['pnet.showTrace'] = run('trace') },
}

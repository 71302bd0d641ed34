local actions = { 'detail', 'draw', 'report', 'trace' }

vim.api.nvim_create_user_command('Pnet', function(command)
  local action, path = command.args:match('^(%S+)%s*(.-)%s*$')
  if not vim.list_contains(actions, action) then
    vim.notify('pnet: expected one of ' .. table.concat(actions, ', '), vim.log.levels.ERROR)
    return
  end
  require('pnet')[action](0, action == 'draw' and path ~= '' and vim.fs.normalize(path) or nil)
end, {
  nargs = '+',
  desc = 'Show the detail, drawing, report or counterexample of a Petri net',
  complete = function(lead, line)
    if line:match('Pnet%s+%S+%s') then
      return vim.fn.getcompletion(lead, 'file')
    end
    return vim.tbl_filter(function(action)
      return vim.startswith(action, lead)
    end, actions)
  end,
})

-- An autocommand, since a user's own `on_attach` would replace one in lsp/pnet.lua.
vim.api.nvim_create_autocmd('LspAttach', {
  group = vim.api.nvim_create_augroup('pnet', {}),
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'pnet' then
      require('pnet.attach').on_attach(event.buf)
    end
  end,
})

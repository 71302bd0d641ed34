--- `:checkhealth pnet`
local M = {}

local function check_program()
  local command = vim.lsp.config.pnet.cmd
  if type(command) ~= 'table' then
    return vim.health.info('The server is started by a function of your own.')
  end
  local path = vim.fn.exepath(command[1])
  if path == '' then
    return vim.health.error(('`%s` is not found.'):format(command[1]), {
      'Run `cargo install --path .` in the checkout of pnet.',
      "Or give its path: vim.lsp.config('pnet', { cmd = { '/path/to/pnet', 'lsp' } })",
    })
  end
  local result = vim.system({ path, '--version' }, { text = true }):wait(10000)
  if result.code == 0 and vim.startswith(result.stdout, 'pnet ') then
    vim.health.ok(('%s at %s'):format(vim.trim(result.stdout), path))
  else
    vim.health.error(('%s does not answer `--version` as pnet does.'):format(path), result.stderr)
  end
end

function M.check()
  vim.health.start('pnet')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or later is needed.')
  end
  check_program()
  if vim.filetype.match({ filename = 'a.pnet' }) == 'pnet' then
    vim.health.ok('.pnet files have the file type `pnet`.')
  else
    vim.health.error('.pnet files are not recognised.', "Add the plugin to 'runtimepath' in init.lua, before startup ends.")
  end
  local running = #vim.lsp.get_clients({ name = 'pnet' })
  if running > 0 or not vim.lsp.is_enabled or vim.lsp.is_enabled('pnet') then
    vim.health.ok(('Servers running: %d.'):format(running))
  else
    vim.health.warn('The server is not enabled.', "Add vim.lsp.enable('pnet') to init.lua.")
  end
end

return M

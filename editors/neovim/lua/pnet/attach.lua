--- Switches on what Neovim leaves off: inlay hints, code lenses, and styles for dead and implicit nodes.
local M = {}

---@class pnet.Status
---@field uri string
---@field version integer
---@field stage 'syntax'|'structure'|'done'

---@param buffer integer
function M.on_attach(buffer)
  -- An edit reaches the server after a delay, during which the old stage would still show.
  vim.api.nvim_buf_attach(buffer, false, {
    on_lines = function()
      vim.b[buffer].pnet_stage = nil
    end,
  })
  vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  if vim.lsp.codelens.enable then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  vim.api.nvim_set_hl(0, '@lsp.mod.dead.pnet', { default = true, strikethrough = true })
  vim.api.nvim_set_hl(0, '@lsp.mod.implicit.pnet', { default = true, italic = true })
end

--- Neovim 0.11 drops a refresh while another is under way, and the last stage must not be lost.
--- From 0.12 on, Neovim keeps enabled lenses fresh by itself.
---@param buffer integer
function M.refresh_lenses(buffer)
  if vim.lsp.codelens.enable then
    return
  end
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer, name = 'pnet' })) do
    client:request('textDocument/codeLens', params, function(failure, lenses, context)
      if not failure and vim.api.nvim_buf_is_loaded(buffer) then
        vim.lsp.codelens.on_codelens(nil, lenses, context)
      end
    end, buffer)
  end
end

---@param status pnet.Status
function M.on_status(status)
  local buffer = vim.uri_to_bufnr(status.uri)
  if not vim.api.nvim_buf_is_loaded(buffer) or status.version < vim.lsp.util.buf_versions[buffer] then
    return
  end
  vim.b[buffer].pnet_stage = status.stage
  require('pnet.report').follow(buffer, status.stage)
  if status.stage ~= 'syntax' then
    M.refresh_lenses(buffer)
  end
end

return M

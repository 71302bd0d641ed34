--- Sends the server's own requests, which docs/protocol.md describes.
local M = {}

---@class pnet.Target
---@field textDocument lsp.TextDocumentIdentifier
---@field position? lsp.Position

---@param message string
function M.warn(message)
  vim.notify('pnet: ' .. message, vim.log.levels.WARN)
end

--- Calls back only with an answer, and tells the user why if there is none.
---@param buffer integer
---@param method string
---@param target? pnet.Target The cursor, if left out.
---@param callback fun(result: table, client: vim.lsp.Client)
function M.send(buffer, method, target, callback)
  local client = vim.lsp.get_clients({ bufnr = buffer, name = 'pnet' })[1]
  if not client then
    return M.warn('the server is not attached to this buffer; see :checkhealth pnet')
  end
  local params = target or vim.lsp.util.make_position_params(0, client.offset_encoding)
  client:request(method, params, function(failure, result)
    if failure or not result then
      return M.warn(failure and failure.message or 'nothing to show here; does the text have errors?')
    end
    callback(result, client)
  end, buffer)
end

return M

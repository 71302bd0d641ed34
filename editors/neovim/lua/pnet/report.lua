--- The report of `pnet analyze`, in a buffer that follows the text.
local request = require('pnet.request')

local M = {}

--- The report's buffer for each net's.
---@type table<integer, integer>
local reports = {}

---@param buffer integer
---@return integer? report Nil if it was never opened, or is closed again.
local function report_of(buffer)
  local report = reports[buffer]
  return report and vim.api.nvim_buf_is_valid(report) and report or nil
end

---@param buffer integer
---@param text string
local function show(buffer, text)
  local report = report_of(buffer)
  if not report then
    return
  end
  local name = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ':~:.')
  vim.bo[report].modifiable = true
  local lines = vim.split(('Report on %s\n\n%s'):format(name, text), '\n', { trimempty = true })
  vim.api.nvim_buf_set_lines(report, 0, -1, true, lines)
  vim.bo[report].modifiable = false
end

---@param buffer integer
---@param stage 'syntax'|'structure'|'done'
function M.follow(buffer, stage)
  local client = vim.lsp.get_clients({ bufnr = buffer, name = 'pnet' })[1]
  if not client or not report_of(buffer) then
    return
  elseif stage ~= 'done' then
    return show(buffer, 'Analysing…')
  end
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  client:request('pnet/report', params, function(failure, report)
    if failure or report and report.version >= vim.lsp.util.buf_versions[buffer] then
      show(buffer, failure and failure.message or report.text)
    end
  end, buffer)
end

---@param buffer integer
function M.open(buffer)
  buffer = buffer == 0 and vim.api.nvim_get_current_buf() or buffer
  request.send(buffer, 'pnet/report', nil, function(report)
    if not report_of(buffer) then
      reports[buffer] = vim.api.nvim_create_buf(false, true)
      vim.bo[reports[buffer]].bufhidden = 'wipe'
      vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = reports[buffer] })
    end
    show(buffer, report.text)
    vim.api.nvim_open_win(reports[buffer], true, { split = 'below' })
  end)
end

return M

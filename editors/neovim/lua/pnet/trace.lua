--- Lists a counterexample in the quickfix window, a firing to an entry.
local M = {}

---@class pnet.Step
---@field transition string
---@field label? string|vim.NIL
---@field location lsp.Location
---@field marking table<string, integer|string> The places that the step changes.

---@class pnet.Trace
---@field title string
---@field steps pnet.Step[]
---@field cycleStart? integer|vim.NIL
---@field marking table<string, integer|string> The places marked at the end.

---@param marking table<string, integer|string>
---@return string
local function spell(marking)
  local entries = {}
  for place, tokens in vim.spairs(marking) do
    table.insert(entries, ('%s = %s'):format(place, type(tokens) == 'number' and ('%d'):format(tokens) or tokens))
  end
  return table.concat(entries, ', ')
end

---@param trace pnet.Trace
---@param encoding string
function M.list(trace, encoding)
  local items = {}
  for index, step in ipairs(trace.steps) do
    if trace.cycleStart == index - 1 then
      table.insert(items, { text = 'The steps from here on can repeat for ever.' })
    end
    local item = vim.lsp.util.locations_to_items({ step.location }, encoding)[1]
    item.end_lnum, item.end_col = nil, nil
    local label = type(step.label) == 'string' and (' "%s"'):format(step.label) or ''
    item.text = ('%d. %s%s: %s'):format(index, step.transition, label, spell(step.marking))
    table.insert(items, item)
  end
  local reached = next(trace.marking) and spell(trace.marking) or 'no tokens'
  table.insert(items, { text = (#trace.steps == 0 and 'Initially: ' or 'Reached: ') .. reached })
  vim.fn.setqflist({}, ' ', { title = trace.title, items = items })
  vim.cmd('botright copen')
end

return M

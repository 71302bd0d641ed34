--- The actions behind `:Pnet`, and behind the server's code lenses.
local request = require('pnet.request')

local M = {}

--- Explains the node or the net under the cursor, in a floating window.
---@param buffer integer
---@param target? pnet.Target
function M.detail(buffer, target)
  request.send(buffer, 'pnet/detail', target, function(detail)
    local lines = vim.split(detail.markdown, '\n')
    vim.lsp.util.open_floating_preview(lines, 'markdown', { border = 'rounded', focus_id = 'pnet/detail' })
  end)
end

--- Opens the report of `pnet analyze` in a split.
---@param buffer integer
function M.report(buffer)
  require('pnet.report').open(buffer)
end

--- Writes the drawing as SVG. Without a path, it goes to a temporary file and the system opens it.
---@param buffer integer
---@param path? string
function M.draw(buffer, path)
  request.send(buffer, 'pnet/draw', nil, function(drawing)
    local file = path or (vim.fn.tempname() .. '.svg')
    local is_written, failure = pcall(vim.fn.writefile, vim.split(drawing.svg, '\n'), file, 'b')
    if not is_written then
      return request.warn(tostring(failure))
    end
    local part = type(drawing.caption) == 'string' and drawing.caption or 'the net'
    vim.notify(('pnet: drew %s in %s'):format(part, file))
    if not path then
      vim.ui.open(file)
    end
  end)
end

--- Lists the counterexample under the cursor, or one of the net's, in the quickfix window.
---@param buffer integer
---@param target? pnet.Target
function M.trace(buffer, target)
  request.send(buffer, 'pnet/traces', target, function(traces, client)
    ---@param trace? pnet.Trace
    local function list(trace)
      if trace then
        require('pnet.trace').list(trace, client.offset_encoding)
      end
    end
    if #traces == 0 then
      request.warn('the analysis has found no counterexample in this net')
    elseif #traces == 1 then
      list(traces[1])
    else
      vim.ui.select(traces, {
        prompt = 'Counterexample',
        format_item = function(trace)
          return trace.title
        end,
      }, list)
    end
  end)
end

return M

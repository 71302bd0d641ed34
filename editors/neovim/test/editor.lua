-- Drives the plugin and the real server as a user would. `run` starts this in a folder of fixtures.

local messages = {}
vim.notify = function(message)
  table.insert(messages, message)
end

--- Waits generously, since the machine may be slow, and gives what the probe finds.
local function eventually(what, probe)
  local found
  local function look()
    found = probe()
    return found and true or false
  end
  assert(vim.wait(120000, look, 20), ('never saw %s; messages: %s'):format(what, vim.inspect(messages)))
  return found
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true), '\n')
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, 'c') > 0, pattern)
end

local function analysed()
  eventually('the end of the analysis', function()
    return vim.b.pnet_stage == 'done'
  end)
end

local function open(name)
  vim.cmd.edit(name)
  analysed()
end

local function diagnostic(code)
  return vim.iter(vim.diagnostic.get(0)):find(function(found)
    return found.code == code
  end)
end

local function floating_text()
  local window = eventually('a floating window', function()
    return vim.iter(vim.api.nvim_list_wins()):find(function(window)
      return vim.api.nvim_win_get_config(window).relative ~= ''
    end)
  end)
  local shown = text(vim.api.nvim_win_get_buf(window))
  vim.api.nvim_win_close(window, true)
  return shown
end

--- Answers the next menu with the first item that holds this text.
local function choose(wanted)
  vim.ui.select = function(items, options, done)
    local labels = vim.tbl_map(options.format_item, items)
    for index, label in ipairs(labels) do
      if label:find(wanted, 1, true) then
        return done(items[index], index)
      end
    end
    error(('no %q in %s'):format(wanted, vim.inspect(labels)))
  end
end

local function contains(shown, wanted)
  assert(shown:find(wanted, 1, true), ('no %q in:\n%s'):format(wanted, shown))
end

local tests = {}
local function test(name, body)
  table.insert(tests, { name = name, body = body })
end

test('a file is recognised and highlighted', function()
  open('peterson.pnet')
  assert(vim.bo.filetype == 'pnet' and vim.bo.commentstring == '// %s')
  for pattern, group in pairs({ ['^place'] = 'pnetStatement', ['raise'] = 'pnetTransition', ['mutex(cs'] = 'pnetFunction' }) do
    go_to(pattern)
    assert(vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name') == group, pattern)
  end
end)

test('a hover gives the bound, and the quick fix removes the diagnostic on the assertion', function()
  open('peterson.pnet')
  go_to('^place \\zsturn')
  vim.lsp.buf.hover()
  contains(floating_text(), 'turn[0] + turn[1] = 1')

  go_to('^assert \\zsmutex')
  local found = assert(diagnostic('cutting-place'), vim.inspect(vim.diagnostic.get(0)))
  assert(found.lnum == vim.fn.line('.') - 1)
  choose('implicit place')
  vim.lsp.buf.code_action()
  eventually('the new place', function()
    return text():find('\n  implicit place [%w_]+%[i%]')
  end)
  analysed()
  assert(#vim.diagnostic.get(0, { severity = { min = vim.diagnostic.severity.INFO } }) == 0, vim.inspect(vim.diagnostic.get(0)))
end)

test('one action repairs a cell', function()
  open('robot_cell.pnet')
  local found = assert(diagnostic('deadlock'), vim.inspect(vim.diagnostic.get(0)))
  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  choose('keeps all')
  vim.lsp.buf.code_action()
  eventually('the control places', function()
    return text():find('\ncontrol place ', 1, true)
  end)
  analysed()
  assert(not diagnostic('deadlock'), vim.inspect(vim.diagnostic.get(0)))
end)

test('hints and lenses are on, and a lens opens the detail', function()
  open('robot.pnet')
  eventually('a hint', function()
    return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0
  end)
  eventually('the lens of the net', function()
    return vim.iter(vim.lsp.codelens.get(0)):any(function(lens)
      return lens.command.title:find('live')
    end)
  end)
  assert(#vim.lsp.codelens.get(0) == 1, 'a node without news has a lens')
  go_to('^place')
  vim.lsp.codelens.run()
  contains(floating_text(), 'grab + drop')
end)

test('lenses are left to Neovim where it can enable them', function()
  local enabled
  local own = vim.lsp.codelens.enable
  vim.lsp.codelens.enable = function(is_on, filter)
    enabled = is_on and filter.bufnr
  end
  open('robot.pnet')
  vim.lsp.codelens.enable = own
  assert(enabled == vim.api.nvim_get_current_buf())
end)

test('completion offers places in an arc', function()
  open('robot.pnet')
  go_to('grab: \\zsidle')
  local client = vim.lsp.get_clients({ name = 'pnet' })[1]
  local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
  local result = client:request_sync('textDocument/completion', params, 120000, 0).result
  local labels = vim.tbl_map(function(item)
    return item.label
  end, result.items or result)
  assert(vim.list_contains(labels, 'busy') and not vim.list_contains(labels, 'drop'), vim.inspect(labels))
end)

test('a rename reaches the used file', function()
  open('cell.pnet')
  go_to('busy')
  vim.lsp.buf.rename('working')
  eventually('the new name', function()
    return text():find('robot.working', 1, true)
  end)
  contains(text(vim.fn.bufnr('robot.pnet')), 'transition grab: idle -> working')
end)

test('formatting gives the plain form', function()
  open('new.pnet')
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { 'PLACE  a=1 // é', 'transition t:2a→a;' })
  vim.lsp.buf.format({ timeout_ms = 120000 })
  contains(text(), 'transition t: 2*a -> a')
end)

test(':Pnet trace lists the way to a deadlock', function()
  open('locks.pnet')
  choose('')
  vim.cmd('Pnet trace')
  eventually('the quickfix window', function()
    return vim.bo.buftype == 'quickfix'
  end)
  local items = vim.fn.getqflist()
  assert(#items == 3 and items[3].text == 'Reached: ann_has_red = 1, bob_has_blue = 1', vim.inspect(items))
  vim.cmd.cfirst()
  assert(vim.fn.expand('<cword>'):match('_takes$'))
end)

test(':Pnet report and :Pnet draw show the net', function()
  open('locks.pnet')
  vim.cmd('Pnet draw my net.svg')
  eventually('the drawing', function()
    return vim.uv.fs_stat('my net.svg')
  end)
  contains(table.concat(vim.fn.readfile('my net.svg')), 'data-name="bob_works"')
  local net = vim.api.nvim_get_current_buf()
  vim.cmd('Pnet report')
  eventually('the report', function()
    return vim.bo.buftype == 'nofile'
  end)
  contains(text(), 'Report on locks.pnet')
  vim.api.nvim_buf_set_lines(net, -1, -1, true, { 'place spare' })
  eventually('the new report', function()
    return text():find('7 places')
  end)
end)

test(':checkhealth pnet finds the server, or says that it does not', function()
  vim.cmd('silent checkhealth pnet')
  assert(text():find('OK pnet %d') and not text():find('ERROR'), text())
  vim.lsp.config('pnet', { cmd = { 'no-such-pnet', 'lsp' } })
  vim.cmd('silent checkhealth pnet')
  contains(text(), '`no-such-pnet` is not found')
end)

local failed = 0
for _, case in ipairs(tests) do
  local passed, failure = xpcall(case.body, debug.traceback)
  io.stdout:write(passed and 'ok      ' or 'FAILED  ', case.name, '\n', passed and '' or failure .. '\n')
  failed = failed + (passed and 0 or 1)
  vim.cmd('silent only | silent %bwipeout!')
end
io.stdout:write(('%d passed, %d failed\n'):format(#tests - failed, failed))
vim.cmd.cquit({ count = math.min(failed, 1) })

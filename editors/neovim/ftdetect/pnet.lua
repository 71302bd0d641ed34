vim.filetype.add({ extension = { pnet = 'pnet' } })

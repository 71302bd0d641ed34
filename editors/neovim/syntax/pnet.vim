" Highlighting that needs no parser. A keyword is one only where it stands: `place place, live` is legal.
if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax match pnetNumber /\<\d\+\%(_\d\+\)*\%(\.\d\+\)\?/
syntax match pnetOperator /->\|→\|\.\.\|[-+*%<>=!≤≥≠]\|\/\/\@!/
syntax match pnetWord /\<\%(capacity\|delay\|servers\|priority\|over\|read\|unless\|and\|or\|not\|for\|in\|if\|as\|implies\|leads_to\|until\|always\|eventually\|next\|every_run\|some_run\|possibly\)\>\ze\s*\%(\k\|[("]\)/
syntax match pnetFunction /\<\%(sum\|min\|max\|all\|any\|enabled\|fires\|mutex\|lead\|distance\|fair\|live\|dead\|implicit\|bounded\|safe\|geometric\|exponential\|race\|uniform\|discrete\)\ze\s*(/

syntax match pnetStatement /^\s*\zs\%(\%(\%(implicit\|control\)\s\+\)\?place\|const\|final\|for\|if\|use\|sync\|fuse\|route\|ending\|layout\|uncontrollable\|assume\%(\s\+\%(weakly\|strongly\)_fair\)\?\)\>/
syntax match pnetStatement /^\s*}\?\s*\zselse\>/
syntax match pnetStatement /^\s*\zs\%(silent\s\+\)\?transition\>/ nextgroup=pnetTransition skipwhite
syntax match pnetStatement /^\s*\zs\%(net\|module\)\>/ nextgroup=pnetModule skipwhite
syntax match pnetStatement /^\s*\zsassert\%(\s\+reachable\ze\s\+\%(\k\|[("]\)\)\?\>/ nextgroup=pnetProperty skipwhite
syntax match pnetStatement /^\s*\zsallow\>/ nextgroup=pnetCode skipwhite
syntax match pnetTransition /\%(\k\|\.\)\+/ contained
syntax match pnetModule /\k\+/ contained
syntax match pnetProperty /\%(bounded\|safe\|live\|quasi_live\|deadlock_free\|never_stuck\|reversible\|sound\)\ze\s*\%(;\|\/\/\|#\|$\)/ contained
syntax match pnetCode /[[:alnum:]-]\+\%(\s*,\s*[[:alnum:]-]\+\)*/ contained

syntax region pnetString start=/"/ skip=/\\./ end=/"/ end=/$/ contains=pnetEscape
syntax region pnetString start=/[“”„]/ skip=/\\./ end=/["“”]/ end=/$/ contains=pnetEscape
syntax match pnetEscape /\\\%(u\x\{4}\|.\)/ contained
syntax match pnetComment /\%(\/\/\|#\).*/ contains=@Spell
syntax match pnetDocComment /\/\/\/.*/ contains=@Spell

highlight default link pnetNumber Number
highlight default link pnetOperator Operator
highlight default link pnetWord Keyword
highlight default link pnetStatement Statement
highlight default link pnetFunction Special
highlight default link pnetProperty Special
highlight default link pnetTransition Function
highlight default link pnetModule Type
highlight default link pnetCode Constant
highlight default link pnetString String
highlight default link pnetEscape SpecialChar
highlight default link pnetComment Comment
highlight default link pnetDocComment SpecialComment

let b:current_syntax = 'pnet'

; Later patterns win. The server's semantic tokens tell the remaining names apart.

(identifier) @variable
(quoted) @variable
(number) @number
(code) @attribute
(comment) @comment
(doc_comment) @comment.documentation

(net name: (_) @module)
(constant name: (_) @constant)
(transition name: (path [(identifier) (quoted)] @function))
(sync name: (path [(identifier) (quoted)] @function))
(binder name: (identifier) @variable.parameter)
(parameters (identifier) @variable.parameter)
(setting name: (_) @variable.parameter)
(module name: (identifier) @type)
(use module: (identifier) @type)
(use library: (identifier) @module)
(use name: (path [(identifier) (quoted)] @module))
(use file: (quoted) @string.special.path)
(call function: (identifier) @function.builtin)
(assertion claim: (path . (identifier) @constant.builtin .))

[
  "net" "const" "implicit" "control" "place" "transition" "assert" "reachable" "allow" "final"
  "module" "sync" "fuse" "capacity" "read" "unless" "delay" "route" "uncontrollable"
  "silent" "ending" "layout" "priority" "over" "servers"
  "assume" "weakly_fair" "strongly_fair"
] @keyword
["use" "as"] @keyword.import
["for" "in"] @keyword.repeat
["if" "else"] @keyword.conditional
[
  "and" "or" "not" "implies" "leads_to" "until" "always" "eventually" "next" "every_run" "some_run" "possibly"
] @keyword.operator

["->" "+" "-" "*" "/" "%" "=" "==" "!=" "<" "<=" ">" ">=" ".."] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ":" ";" "."] @punctuation.delimiter

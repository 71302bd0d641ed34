//! Errors in the text itself. The model finds and words them; here they get their pages and fixes.

use crate::diagnostics::fixes::Fix;
use crate::diagnostics::wording::code;
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Related, Rule, Stage};
use crate::model::FileId;

const fn error(code: &'static str, summary: &'static str, page: &'static str) -> Rule {
    Rule {
        code,
        level: Level::Error,
        stage: Stage::Syntax,
        check: |_, _| {},
        summary,
        page,
    }
}

/// Its check reports the errors of all the codes in this file.
pub static SYNTAX_ERROR: Rule = Rule {
    check,
    ..error(
        "syntax-error",
        "A statement cannot be read",
        "
A statement starts with a keyword at the start of a line, and continues on lines that are indented deeper. A broken
one fails alone. In a file of another tool, the code stands for any breach of that format's rules.

```pnet
place a, b
transition t: a b
```
",
    )
};

pub static UNKNOWN_NAME: Rule = error(
    "unknown-name",
    "A name is not declared",
    "
A slip of the finger never makes a new place. Names are case-sensitive, and may be declared in any order.

```pnet
place ready = 1
transition go: raedy ->
```

Quick fixes: change to the nearest known name, or declare the name.
",
);

pub static DUPLICATE_NAME: Rule = error(
    "duplicate-name",
    "A name is declared twice",
    "
Places, transitions and constants share one namespace. A declaration in a loop needs an index, as in `take[i]`.

```pnet
place load = 1
transition load: ->
```
",
);

pub static WRONG_KIND: Rule = error(
    "wrong-kind",
    "A name or an expression does not fit where it stands",
    "
Such as a transition where a place is needed, or a sum where a condition is.

```pnet
place a = 1
transition t: a -> t
```
",
);

pub static INDEX_OUT_OF_RANGE: Rule = error(
    "index-out-of-range",
    "A family has no member with this index",
    "
A range leaves out its end: `0..3` is 0, 1 and 2. To close a ring, write `(i + 1) % N`.

```pnet
place slot[0..3]
transition t: slot[3] ->
```
",
);

pub static INVALID_NUMBER: Rule = error(
    "invalid-number",
    "A number cannot be computed, or cannot be used",
    "
Division by zero, a value past 63 bits, a negative marking or weight, or more tokens than the place's capacity.

```pnet
const N = 0
place a = 4 / N
```
",
);

pub static INVALID_MERGE: Rule = error(
    "invalid-merge",
    "A `sync` or `fuse` cannot be carried out",
    "
`sync` merges transitions and `fuse` merges places, each into one new node. The message names the part at fault.
",
);

pub static UNREADABLE_FILE: Rule = error(
    "unreadable-file",
    "A file cannot be opened, unpacked or decoded",
    "
The path in a `use` counts from the folder of the file that holds it, so that file must be saved.

```pnet
use \"nowhere.pnet\" as part
```
",
);

pub static CYCLIC_DEFINITION: Rule = error(
    "cyclic-definition",
    "A constant, a file or a merge depends on itself",
    "
```pnet
const A = B + 1
const B = A
```
",
);

pub static LIMIT_EXCEEDED: Rule = error(
    "limit-exceeded",
    "A file or its expansion is too large",
    "
The limits are well above real use, and keep a slip from using up the machine's memory. The message gives the one
that was passed.

```pnet
place cell[0..1000000000]
```
",
);

fn check(context: &Context, found: &mut Findings) {
    for error in context
        .source
        .model()
        .iter()
        .flat_map(|model| &model.errors)
    {
        let rule = crate::diagnostics::rule(error.code.as_str()).unwrap_or(&SYNTAX_ERROR);
        let mut diagnostic = Diagnostic::new(rule, error.span, &error.message);
        diagnostic.related = error
            .related
            .iter()
            .cloned()
            .map(|(span, message)| Related { span, message })
            .collect();
        diagnostic.notes.extend(error.note.clone());
        diagnostic.help = error.help.clone();
        let replacement = error.replacement.as_ref().map(|text| {
            let title = if text.is_empty() {
                "Remove this".into()
            } else {
                format!("Change to {}", code(text.trim()))
            };
            (title, error.span, text.clone())
        });
        let declaration = error.missing.as_ref().map(|missing| {
            (
                format!("Declare the {} {}", missing.kind, code(&missing.name)),
                missing.at,
                missing.text.clone(),
            )
        });
        for (title, span, text) in replacement
            .into_iter()
            .chain(declaration)
            .filter(|&(_, span, _)| span.file == FileId::ROOT)
        {
            diagnostic
                .offer(move |_| Ok(Fix::safe(title.clone(), vec![(span.range(), text.clone())])));
        }
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed, shown};

    #[test]
    fn an_unknown_name_is_corrected_or_declared() {
        let fixes = fixed(
            "place ready = 1\ntransition go: ready -> raedy\n",
            "unknown-name",
        );
        let titles: Vec<_> = fixes.iter().map(|fix| fix.0.as_str()).collect();
        assert_eq!(titles, ["Change to `ready`", "Declare the place `raedy`"]);
        for (_, text) in fixes {
            assert_eq!(codes(&text), [""; 0], "{text}");
        }
    }

    #[test]
    fn common_slips_get_help_that_works() {
        for (text, code) in [
            (
                "place a = 1 b\ntransition t: a -> a + b\nallow unbounded-place",
                "unknown-name",
            ),
            (
                "place a = 1, b\ntransition t: a -> a inhibit b",
                "syntax-error",
            ),
            (
                "place a, b\ntransition t: -> a\ntransition u: a -> inhibit b",
                "syntax-error",
            ),
        ] {
            assert_eq!(codes(&fixed(text, code)[0].1), [""; 0], "{text}");
        }
        assert!(
            shown(
                "place a = 1\ntransition t: a -> a delay exp(2)",
                "unknown-name"
            )
            .contains("`geometric(0.5)`")
        );
    }

    #[test]
    fn an_error_in_the_text_cannot_be_allowed() {
        assert!(
            codes("transition t: a ->\nallow unknown-name\nallow syntax-error")
                .contains(&"unknown-name")
        );
    }
}

//! An `allow` that can silence nothing.

use crate::diagnostics::fixes::Fix;
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage, nearest_code, rule};
use crate::model::FileId;
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    code: "unknown-code",
    level: Level::Warning,
    stage: Stage::Syntax,
    check,
    summary: "An `allow` names no code that it can silence",
    page: "
```pnet
allow dead-transitions
```

Quick fix: change to the nearest code.
",
};

fn check(context: &Context, found: &mut Findings) {
    let allows = context
        .source
        .model()
        .into_iter()
        .flat_map(|model| &model.allows);
    let written: BTreeMap<_, _> = allows.map(|allow| (allow.span, &allow.code)).collect();
    for (span, code) in written
        .into_iter()
        .filter(|(span, _)| span.file == FileId::ROOT)
    {
        let (message, nearest) = match rule(code) {
            Ok(rule) if rule.is_fixed() => (
                format!("`{code}` leaves no net to analyse, so it cannot be allowed"),
                None,
            ),
            Ok(_) => continue,
            Err(message) => (message, nearest_code(code)),
        };
        let mut diagnostic = Diagnostic::new(&RULE, span, message);
        diagnostic.offer(move |_| {
            nearest
                .map(|code| {
                    Fix::safe(
                        format!("Change to `{code}`"),
                        vec![(span.range(), code.into())],
                    )
                })
                .ok_or(crate::diagnostics::fixes::Refusal::Silent)
        });
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::fixed;

    #[test]
    fn a_misspelt_code_is_corrected() {
        assert_eq!(
            fixed("allow not_live", "unknown-code"),
            [("Change to `not-live`".into(), "allow not-live".into())]
        );
    }
}

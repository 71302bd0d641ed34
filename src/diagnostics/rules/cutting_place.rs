//! Places that would change no firing sequence, and make an assertion follow from invariants.

use crate::analysis::{Cuts, Gain};
use crate::diagnostics::wording::{self, agree, code, count};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage, fixes};

pub static RULE: Rule = Rule {
    code: "cutting-place",
    level: Level::Info,
    stage: Stage::Done,
    check,
    summary: "Implicit places would make an assertion follow from invariants alone",
    page: "
The state equation has solutions that no firing sequence reaches, so its bounds can be too high and its proofs can
fail. A cutting place rules some of them out and changes no firing sequence. With it, the assertion follows from place
invariants, which a reader can check and which need no search, however large the net grows.

```pnet
place idle[0..2] = 1, busy[0..2]
for i in 0..2 {
  transition enter[i]: idle[i] -> busy[i] read idle[1 - i]
  transition leave[i]: busy[i] -> idle[i]
}
assert mutex(busy)
```

Quick fix: insert all the places that are needed. Each is written as its inequality, so it follows later edits. It is
declared `implicit`, so it never changes a verdict.

```pnet
place idle[0..2] = 1, busy[0..2]
for i in 0..2 {
  transition enter[i]: idle[i] -> busy[i] read idle[1 - i]
  transition leave[i]: busy[i] -> idle[i]
}
implicit place busy_room: sum(busy) <= 1
assert mutex(busy)
```

There is no diagnostic for places that no assertion needs, that would take more than 20 lines, or that only repeat an
assertion and need a search themselves. The net's hover lists those, and they are an action on the `net` statement and
on each place. `pnet fix cutting-place` inserts them too.
[Analysis](analysis.md#cutting-places) has the method and its limits.
",
};

fn check(context: &Context, found: &mut Findings) {
    let (Some(model), Some(cuts)) = (context.source.model(), context.cuts()) else {
        return;
    };
    let claim = |gain: &Gain| {
        if let Gain::Claim(index) = gain {
            Some(&model.assertions[*index])
        } else {
            None
        }
    };
    let assertions: Vec<_> = cuts.gains.iter().filter_map(claim).collect();
    let Some(first) = assertions.first() else {
        return;
    };
    if !fixes::is_worth_suggesting(context, cuts) {
        return;
    }
    let (claims, others) = cuts.gains.split_at(assertions.len());
    let message = format!(
        "{} {}, and with {} invariants alone would show it",
        context.gains(claims, 2),
        agree(claims.len(), "holds", "hold"),
        count(cuts.places.len(), "implicit place"),
    );
    let mut diagnostic = Diagnostic::new(&RULE, model.in_root(first.span, first.instance), message);
    for assertion in &assertions {
        let span = model.in_root(assertion.span, assertion.instance);
        if span != diagnostic.span {
            diagnostic.relate(span, || "this one too".into());
        }
    }
    diagnostic.notes.extend(context.about_cuts(cuts));
    let bound = |gain: &Gain| match gain {
        Gain::Bound(place, most) => {
            Some(format!("of {} falls to {most}", context.names.one(*place)))
        }
        _ => None,
    };
    let bounds: Vec<String> = others.iter().filter_map(bound).collect();
    if !bounds.is_empty() {
        diagnostic.notes.push(format!(
            "the structural bound {}",
            wording::list(bounds.into_iter(), 2)
        ));
    }
    let them = agree(cuts.places.len(), "it", "them");
    diagnostic.help = Some(format!(
        "the quick fix, or `pnet fix cutting-place`, inserts {them}; no firing sequence changes"
    ));
    diagnostic.promises_fix = true;
    diagnostic.offer(|context| fixes::insert_cuts(context).ok_or(fixes::Refusal::Silent));
    found.push(diagnostic);
}

impl Context<'_> {
    /// What cutting places would let invariants show, to follow "show".
    pub fn gains(&self, gains: &[Gain], limit: usize) -> String {
        let names = self.names;
        let phrase = |gain: &Gain| match gain {
            Gain::Claim(index) => code(&self.source.assertion_text(*index)),
            Gain::NoDeadlock => "that the net cannot get stuck".into(),
            Gain::Exclusion(first, second) => code(&format!(
                "mutex({}, {})",
                names.bare(*first),
                names.bare(*second)
            )),
            Gain::Bound(place, most) => format!("the bound {most} for {}", names.one(*place)),
        };
        wording::list(gains.iter().map(phrase), limit)
    }

    /// Why the state equation needs the cuts, and what they say.
    pub fn about_cuts(&self, cuts: &Cuts) -> Vec<String> {
        let names = self.names;
        let spurious = match &cuts.spurious {
            Some(marking) => format!(
                "the marking {}, which is not reachable",
                names.marking(marking)
            ),
            None => "fractions of tokens".into(),
        };
        let invariants = cuts
            .places
            .iter()
            .map(|cut| names.inequality(&cut.invariant));
        let mut notes = vec![
            format!("today the state equation allows {spurious}"),
            format!(
                "the new {} {}",
                agree(cuts.places.len(), "place stands for", "places stand for"),
                wording::list(invariants, 2)
            ),
        ];
        if !cuts.is_inductive {
            notes.push(format!(
                "it takes a search to show that {} implicit",
                agree(cuts.places.len(), "it is", "they are")
            ));
        }
        notes
    }
}

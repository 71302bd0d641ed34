//! A closed net that the rank theorem shows to be wrong under every marking.

use super::shared::{contains, is_cyclic, on_component, push_once};
use super::{composition, dead_transition, unbounded_place};
use crate::analysis::{Component, Evidence, Property, RankCondition};

use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};

pub static RULE: Rule = Rule {
    code: "rank-condition",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "No marking makes the net both live and bounded, as its choices do not fit together",
    page: "
In a live and bounded net, the rank of the incidence matrix is below the number of equal conflict sets, which are the
sets of transitions with the same inputs. A higher rank means that choices are made freely, and yet must come out in
a fixed ratio. More tokens only put the failure off.

```pnet
place ready = 2, left, right, spare
transition go_left: ready -> left
transition go_right: ready -> right
transition join: left + right -> ready + spare
transition back: spare -> ready
```

Let one choice decide for both, or let one side follow the other. In a free-choice net, the related locations are its
[irreducible core](design.md#reduction), which holds the fault. The rule looks at each strongly connected part that has
no final place, and gives way to a [composition error](design.md#composition-errors), which says more.
",
};

fn check(context: &Context, found: &mut Findings) {
    for component in failing(context).filter(|component| is_at_fault(context, component)) {
        let mut diagnostic = on_component(
            context,
            &RULE,
            component,
            "no marking makes {} both live and bounded",
        );
        diagnostic.notes.push(format!(
            "its choices are free, yet must come out in a fixed ratio: the rank ({}) is not below the number of equal conflict sets ({})",
            component.rank.unwrap_or_default(),
            component.equal_conflict_sets,
        ));
        let conflicts = context
            .facts
            .conflicts
            .iter()
            .flat_map(|conflicts| &conflicts.equal);
        for choice in conflicts.filter(|set| set.len() > 1 && contains(component, set[0].into())) {
            diagnostic.relate(context.source.declaration(choice[0]), || {
                format!("a free choice between {}", context.names.all(choice))
            });
        }
        diagnostic.help = Some(
            "more tokens will not help; let one choice decide, or make the others follow it".into(),
        );
        report(context, found, component, diagnostic);
    }
}

/// The components that are meant to run for ever, and cannot. Guards are outside the theorems.
pub(super) fn failing<'a>(context: &'a Context) -> impl Iterator<Item = &'a Component> {
    let fails = |component: &&Component| {
        matches!(
            component.condition,
            Some(RankCondition::RankTooHigh | RankCondition::Inconsistent)
        )
    };
    let components = if context.net.has_guards() {
        &[]
    } else {
        context.facts.components.as_slice()
    };
    components
        .iter()
        .filter(fails)
        .filter(|component| is_cyclic(context, component))
}

/// Whether the rank is what to speak of. An inconsistent component often fails on its rank too, and
/// then its choices are the better lead only if it neither loses nor gains tokens.
pub(super) fn is_at_fault(context: &Context, component: &Component) -> bool {
    let conservative = &context.facts[Property::Conservative];
    let is_conservative = match conservative.evidence() {
        Some(Evidence::Places(places)) if conservative.fails() => !places
            .iter()
            .any(|&place| contains(component, place.into())),
        _ => conservative.holds(),
    };
    component.condition == Some(RankCondition::RankTooHigh)
        || (is_conservative && component.rank >= Some(component.equal_conflict_sets))
}

/// A dead transition or a pump shows the same fault more plainly, so it takes this one as a note.
pub(super) fn report(
    context: &Context,
    found: &mut Findings,
    component: &Component,
    mut diagnostic: Diagnostic,
) {
    if context.allows_any(diagnostic.rule, &diagnostic.nodes) {
        return;
    }
    if found
        .absorb(diagnostic.rule, &composition::RULES, |earlier| {
            earlier.nodes.iter().any(|&node| contains(component, node))
        })
        .is_some()
    {
        return;
    }
    composition::show_core(context, component, &mut diagnostic);
    let rules = [&dead_transition::RULE, &unbounded_place::RULE];
    if let Some(cause) = found.absorb(diagnostic.rule, &rules, |earlier| {
        contains(component, earlier.nodes[0])
    }) {
        cause
            .notes
            .push(format!("{} ({})", diagnostic.message, diagnostic.rule.code));
    } else if !component
        .places
        .iter()
        .any(|&place| context.facts.places[place].bounded.fails())
    {
        push_once(context, found, diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown, shown_without_search};

    const KILLING_CHOICE: &str = concat!(
        include_str!("../../../examples/killing_choice.pnet"),
        "allow killing-choice\n"
    );

    #[test]
    fn the_deadlock_is_a_note_on_its_cause() {
        assert_eq!(codes(KILLING_CHOICE), ["rank-condition"]);
        let shown = shown(KILLING_CHOICE, "rank-condition");
        assert!(
            shown.contains("the net reaches a deadlock after")
                && shown.contains("a free choice between `a_picks_east`"),
            "{shown}"
        );
    }

    #[test]
    fn it_needs_no_search() {
        assert!(shown_without_search(KILLING_CHOICE, "rank-condition").contains("the rank (4)"));
    }

    #[test]
    fn a_net_that_loses_no_tokens_is_faulted_for_its_choices_though_it_is_inconsistent() {
        let text = include_str!("../../../examples/synchronic_mismatch.pnet");
        assert_eq!(
            codes(&format!("{text}allow synchronic-mismatch")),
            ["rank-condition"]
        );
    }

    #[test]
    fn copies_of_a_module_share_a_warning() {
        let body = KILLING_CHOICE.replace("net killing_choice", "");
        assert_eq!(
            codes(&format!("module m {{\n{body}}}\nuse m as copy[0..3]")),
            ["rank-condition"]
        );
    }

    #[test]
    fn to_silence_the_cause_hides_no_deadlock() {
        assert_eq!(
            codes(&format!("{KILLING_CHOICE}allow rank-condition")),
            ["deadlock"]
        );
    }
}

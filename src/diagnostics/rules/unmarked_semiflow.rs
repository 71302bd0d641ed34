//! The fix for a well-formed free-choice net that is dead only for lack of tokens.
//!
//! Such a net is live exactly when every P-semiflow is marked, so one edit can mend all of it.

use super::shared::contains;
use crate::analysis::free_choice::synthesis;
use crate::analysis::{Component, RankCondition};
use crate::diagnostics::{Aim, Context, Diagnostic, fixes};
use crate::net::{PlaceTokens, TransitionId};

/// Adds the fix to the warning on a dead transition, if its component is such a net.
pub(super) fn offer(context: &Context, diagnostic: &mut Diagnostic, dead: TransitionId, aim: Aim) {
    let lacks_tokens = |component: &Component| {
        component.condition == Some(RankCondition::Sufficient)
            && component.ordinary
            && component.equal_conflict
            && component.has_unmarked_siphon == Some(true)
            && contains(component, dead.into())
    };
    let Some(index) = context
        .facts
        .components
        .iter()
        .position(lacks_tokens)
        .filter(|_| !context.net.has_guards())
    else {
        return;
    };
    diagnostic.notes.push(
        "the structure is well-formed, so it is live once every P-semiflow has a token".into(),
    );
    diagnostic.offer(move |context| {
        let inputs: Vec<_> = context.net.pre(dead).iter().map(|arc| arc.place).collect();
        let places = synthesis::places_to_mark(
            context.net,
            &context.facts.components[index].places,
            &inputs,
        )
        .ok_or(fixes::Refusal::Silent)?;
        let raised: Vec<_> = places
            .into_iter()
            .map(|place| PlaceTokens { place, tokens: 1 })
            .collect();
        fixes::raise_markings(context, &raised, " to mark every P-semiflow", &aim)
    });
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed};

    #[test]
    fn one_fix_marks_every_semiflow_with_no_token_to_spare() {
        let text = "place a, b, c, d, e\ntransition t: a -> b\ntransition u: b + c -> a + d\ntransition v: d -> e\ntransition w: e -> c";
        let (title, after) = &fixed(text, "dead-transition")[0];
        assert!(title.contains("to mark every P-semiflow"), "{title}");
        assert_eq!(
            (
                codes(&format!("{after}\nassert live")),
                after.matches("= 1").count()
            ),
            (vec![], 2)
        );
    }
}

//! What the counterexample to a temporal assertion shows: who is starved, and what runs instead.

use crate::analysis::{Doubt, Evidence};
use crate::diagnostics::wording::{agree, code};
use crate::diagnostics::{Context, Diagnostic, fixes};
use crate::model::spell_formula;
use crate::net::{
    Claim, Fair, Fairness, Formula, Lasso, Marking, Node, PlaceId, TransitionId, weight_of,
    with_fairness,
};

/// `claims` are the failed ones of one `assert`. The run is that of the first.
pub fn explain(context: &Context, diagnostic: &mut Diagnostic, claims: &[usize]) {
    let claim = &context.source.assertions()[claims[0]].claim;
    let needed = |index| match context.facts.doubts.get(index) {
        Some(Doubt::HoldsIfFair(fair)) => Some(*fair),
        _ => None,
    };
    if let Some(Evidence::Pump { prefix, cycle }) = context.facts.claims[claims[0]].evidence() {
        let run = Lasso::new(context.net, prefix, cycle).ok();
        let starved = run
            .zip(needed(&claims[0]))
            .map(|(run, fair)| starved(context, claim, &run, fair));
        describe_cycle(
            context,
            diagnostic,
            claim,
            &starved.unwrap_or_default(),
            prefix,
            cycle,
        );
    }
    let needs: Option<Vec<Fair>> = claims.iter().map(needed).collect();
    let enough = needs.and_then(|needs| needs.into_iter().max());
    // The analysis may have ended before it could tell, so the fix is tried in any case.
    let own = claims.to_vec();
    diagnostic.offer(move |context| {
        fixes::assume_fairness(context, &own, enough.unwrap_or(Fair::Strongly))
    });
    let Some(fair) = enough else {
        return;
    };
    diagnostic.notes.push(format!(
        "{} under {} fairness, where a transition fires if it {}",
        agree(claims.len(), "it holds", "they hold"),
        fair.adjective(),
        fair.condition(),
    ));
    diagnostic.help = context.in_language(
        "if the real system is that fair, the quick fix, or `pnet fix assertion-failed`, adds the `assume` line",
    );
}

/// Why a run without a cycle may stop at this marking.
pub fn describe_end(context: &Context, formula: &Formula, marking: &Marking) -> Option<String> {
    let net = context.net;
    if net.transitions().all(|id| !net.is_enabled(marking, id)) {
        return Some("nothing can fire there".into());
    }
    let Formula::EveryRun(path) = formula else {
        return None;
    };
    let Formula::Always(inner) = &**path else {
        return None;
    };
    let text = || code(&spell_formula(context.source.drawn(), inner));
    matches!(**inner, Formula::SomeRun(_)).then(|| format!("from there, {} does not hold", text()))
}

/// The transitions that the run neglects, and whose fairness would help: it is needed for the claim
/// to hold, or enough on its own. The claim holds if all are as fair as `enough`.
fn starved(context: &Context, claim: &Claim, run: &Lasso, enough: Fair) -> Fairness {
    /// Each costs two more claims.
    const MOST_TRIED: usize = 6;
    let net = context.net;
    let Claim::Temporal(formula, assumed) = claim else {
        return Vec::new();
    };
    let mut neglected = run.neglected(net.transitions().map(|id| (id, enough)));
    if neglected.len() > 1 {
        // Much else may stand still in a large net, so those next to the claim's own nodes come first.
        let named = claim.nodes();
        let is_named = |node: Node| named.binary_search(&node).is_ok();
        neglected.sort_by_key(|&(id, _)| {
            !is_named(id.into()) && !net.effect(id).iter().any(|arc| is_named(arc.place.into()))
        });
        neglected.truncate(MOST_TRIED);
        let with = |is_added: &dyn Fn(TransitionId) -> bool| {
            let added = net.transitions().filter(|&id| is_added(id));
            let fairness = with_fairness(assumed, added.map(|id| (id, enough)));
            Claim::Temporal(formula.clone(), fairness)
        };
        let probes = neglected
            .iter()
            .flat_map(|&(own, _)| [with(&|id| id == own), with(&|id| id != own)]);
        let verdicts = context.decide(probes.collect()).unwrap_or_default();
        let mut helps = verdicts
            .as_chunks()
            .0
            .iter()
            .map(|[alone, without]| alone.holds() || without.fails());
        neglected.retain(|_| helps.next() == Some(true));
        neglected.sort_unstable();
    }
    let weakly = run.neglected(neglected.iter().map(|&(id, _)| (id, Fair::Weakly)));
    if weakly.len() == neglected.len() {
        weakly
    } else {
        neglected
    }
}

fn describe_cycle(
    context: &Context,
    diagnostic: &mut Diagnostic,
    claim: &Claim,
    starved: &Fairness,
    prefix: &[TransitionId],
    cycle: &[TransitionId],
) {
    let net = context.net;
    let names = context.names;
    let mut running = cycle.to_vec();
    running.sort_unstable();
    running.dedup();
    let instead = format!(
        "{} {} instead",
        names.all(&running),
        agree(running.len(), "runs", "run")
    );
    if let Some(&(_, fair)) = starved.first() {
        let starved = Vec::from_iter(starved.iter().map(|&(id, _)| id));
        diagnostic.message += &format!(": {} can be starved", names.all(&starved));
        diagnostic.notes.push(format!(
            "{} {}, and never fires; {instead}",
            if let [only] = starved[..] {
                names.one(only)
            } else {
                "each".into()
            },
            fair.condition(),
        ));
        for id in starved {
            diagnostic.relate(context.source.declaration(id), || {
                format!("{} is starved", names.one(id))
            });
        }
        return;
    }
    diagnostic.message += &format!(": {} can run for ever", names.all(&running));
    let marking = net.end_of(prefix);
    let stays = |&place: &PlaceId| {
        marking[place] > 0
            && running
                .iter()
                .all(|&id| weight_of(net.effect(id), place) >= 0)
    };
    let waiting: Vec<PlaceId> = claim
        .nodes()
        .iter()
        .filter_map(|node| node.place())
        .filter(stays)
        .collect();
    if !waiting.is_empty() {
        let places = names.all(&waiting);
        diagnostic
            .notes
            .push(format!("the tokens in {places} wait for ever; {instead}"));
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed, shown};

    const SEMAPHORE: &str = "\
place free = 1, idle[0..2] = 1, waiting[0..2], cs[0..2]
for i in 0..2 {
  transition ask[i]: idle[i] -> waiting[i]
  transition enter[i]: waiting[i] + free -> cs[i]
  transition leave[i]: cs[i] -> idle[i] + free
}

assert waiting[0] >= 1 leads_to cs[0] >= 1
";

    #[test]
    fn a_starved_transition_is_named_with_what_runs_instead() {
        let shown = shown(SEMAPHORE, "assertion-failed");
        for part in [
            "does not hold: `enter[0]` can be starved",
            "after `ask[0]`, `ask[1], enter[1], leave[1]` can repeat for ever",
            "`enter[0]` is enabled again and again, and never fires; `ask[1]`, `enter[1]` and `leave[1]` run instead",
            "it holds under strong fairness",
        ] {
            assert!(shown.contains(part), "{shown}");
        }
    }

    #[test]
    fn the_fix_assumes_no_more_than_is_needed() {
        let [(_, text)] = &fixed(SEMAPHORE, "assertion-failed")[..] else {
            panic!("one fix")
        };
        assert_eq!(
            *text,
            SEMAPHORE.replace("}\n\n", "}\n\nassume strongly_fair enter\n\n")
        );
        assert_eq!(codes(text), [""; 0]);

        let weak = SEMAPHORE.replace("assert", "assume weakly_fair leave // so far\nassert");
        assert_eq!(
            fixed(&weak, "assertion-failed")[0].1,
            weak.replace("so far\n", "so far\nassume strongly_fair enter\n")
        );

        let clock = "place on = 1, a = 1, b\ntransition tick: on -> on\ntransition go: a -> b\nassert eventually b == 1";
        assert!(
            fixed(clock, "assertion-failed")[0]
                .1
                .contains("assume weakly_fair go\n")
        );
    }

    #[test]
    fn fairness_is_not_offered_where_it_would_not_help() {
        let text = "place a = 1, b, c\ntransition t: a -> b\ntransition u: b -> b\ntransition v: b + a -> c\nassert b == 1 leads_to c == 1";
        let shown = shown(text, "assertion-failed");
        assert!(
            shown.contains("the tokens in `b` wait for ever") && !shown.contains("fair"),
            "{shown}"
        );
        assert_eq!(fixed(text, "assertion-failed"), []);
    }

    #[test]
    fn a_bystander_is_not_blamed() {
        let hopeless = "place a = 1, b, goal\ntransition there: a -> b\ntransition back: b -> a\n\
                        transition wait_a: a -> a\ntransition wait_b: b -> b\n\
                        assert ((always eventually a == 1) and (always eventually b == 1)) implies eventually goal == 1";
        let message = shown(hopeless, "assertion-failed");
        assert!(
            message.contains("`there` and `back` can run for ever") && !message.contains("starved"),
            "{message}"
        );
        let beside = "place on = 1, a = 1, b\ntransition tick: on -> on\ntransition peek: -> read a\n\
                      transition idle: -> unless b\ntransition go: a -> b\nassert eventually b == 1";
        let message = shown(beside, "assertion-failed");
        assert!(message.contains("hold: `go` can be starved"), "{message}");
    }

    #[test]
    fn a_cycle_that_piles_up_tokens_is_a_counterexample_too() {
        let text = "place on = 1, buffer\ntransition produce: on -> on + buffer\ntransition consume: buffer ->\nassert always eventually fires(consume)";
        assert!(shown(text, "assertion-failed").contains("`produce` can run for ever"));
    }
}

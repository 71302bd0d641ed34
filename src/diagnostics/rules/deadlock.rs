//! A reachable marking in which nothing can fire and which is no ending, and who waits for what in
//! it.

use super::shared::{offer_repairs, push_once, show_run};
use super::waits::{show_jam, show_waits, waiting};
use super::{composition, dead_transition};
use crate::analysis::{Cause, Evidence, Jam, Method, Property, Verdict};
use crate::diagnostics::wording::{code, count};
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Level, Rule, Run, Stage, fixes};
use crate::net::{Ending, Id, Marking, NamedNet, Node, PlaceId, TransitionId};
use std::collections::BTreeSet;

pub static RULE: Rule = Rule {
    code: "deadlock",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "The net can reach a marking in which nothing can fire",
    page: "
The message gives a firing sequence, the step after which there is no way back, and the cause: the transitions that wait
for each other, or the places that are empty for good. Up to four different causes get a warning each, and circular
waits come first. The fixes add control places or tokens: see [repair](repair.md).

```pnet
place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink
place pen = 1, ink = 1
transition a_takes_pen: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes_ink: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
```

A dead marking whose tokens all lie in final places is an ending, and no fault. Those are the places declared `final`
or, without such a declaration, the ones that no transition takes from; a read arc takes nothing.

```pnet
place jobs = 3, worker = 1, done
transition work: jobs + worker -> done + worker
final done, worker
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let verdict = &context.facts[Property::NeverStuck];
    if !verdict.fails() || context.net.transition_count() == 0 {
        return;
    }
    if super::shared::is_premature(context, has_its_causes(context)) {
        return;
    }
    match &context.facts.jams[..] {
        [] => report(context, found, verdict, None),
        jams => {
            for jam in jams {
                let own = Verdict::Fails(Method::Trace, Evidence::Trace(jam.trace[..].into()));
                report(context, found, &own, Some(jam));
            }
        }
    }
}

/// Whether there is a jam, and no transition can still turn out dead and take the blame for it.
fn has_its_causes(context: &Context) -> bool {
    let facts = context.facts;
    let can_be_emptied = |place: PlaceId| {
        let takers = context.net.consumers(place);
        takers.is_empty()
            || takers
                .iter()
                .any(|arc| facts.transitions[arc.transition].dead.fails())
    };
    let is_its_own = |jam: &Jam| {
        let marking = context.net.end_of(&jam.trace);
        let mut stranded = context
            .net
            .places()
            .filter(|&place| is_stranded(context, &marking, place));
        !jam.trace.is_empty() && stranded.all(can_be_emptied)
    };
    !facts.jams.is_empty() && facts.jams.iter().all(is_its_own)
}

/// Without a jam, the verdict has no trace or there was no time to look for its cause.
fn report(context: &Context, found: &mut Findings, verdict: &Verdict, jam: Option<&Jam>) {
    let net = context.net;
    let marking = verdict.trace().map(|trace| net.end_of(trace));
    let waiting = marking
        .as_ref()
        .map(|marking| waiting(context, marking))
        .unwrap_or_default();
    let stranded: Vec<_> = net
        .places()
        .filter(|&place| {
            marking
                .as_ref()
                .is_some_and(|at| is_stranded(context, at, place))
        })
        .collect();
    let involved: Vec<Node> = waiting
        .iter()
        .map(|&id| id.into())
        .chain(stranded.iter().map(|&id| id.into()))
        .collect();
    if context.allows_any(&RULE, &involved) {
        return;
    }
    let cause = jam.map(|jam| &jam.cause);
    let is_circular = cause == Some(&Cause::CircularWait);
    let is_clean = cause == Some(&Cause::CleanExit);
    let has_finished = marking.as_ref().is_some_and(|at| has_finished(context, at));
    let leaves_tokens = has_finished && !stranded.is_empty() && !is_circular;
    let culprits = match jam {
        _ if is_clean || leaves_tokens => Vec::new(),
        Some(jam) => jam.transitions(),
        None => waiting,
    };
    let explain = |diagnostic: &mut Diagnostic| match (jam, &marking) {
        _ if leaves_tokens => {
            for &place in &stranded {
                diagnostic.relate(context.source.declaration(place), || {
                    "is still marked".into()
                });
            }
        }
        (Some(jam), _) => show_jam(context, diagnostic, jam),
        (None, Some(marking)) => show_waits(context, diagnostic, marking),
        (None, None) => {}
    };

    // Tokens that only dead transitions could take are stuck because those are dead.
    let is_dead = |transition: TransitionId| context.facts.transitions[transition].dead.holds();
    let takers = |place: &PlaceId| net.consumers(*place).iter().map(|arc| arc.transition);
    let dead_end = stranded
        .iter()
        .find(|place| takers(place).next().is_some() && takers(place).all(is_dead));
    let root = |transition: TransitionId| {
        context.facts.transitions[transition]
            .dead_after
            .unwrap_or(transition)
    };
    let is_behind = |earlier: &Diagnostic| {
        dead_end
            .into_iter()
            .flat_map(takers)
            .any(|taker| earlier.nodes.contains(&root(taker).into()))
    };
    let never_starts = verdict.trace().is_some_and(<[_]>::is_empty);
    if let Some(cause) = found.absorb(&RULE, &[&dead_transition::RULE], |earlier| {
        never_starts || is_behind(earlier)
    }) {
        if blame(context, cause, verdict) {
            cause.offer(fixes::add_tokens);
            cause.offer_for(RULE.code, |context| {
                fixes::prevent_deadlock(context, &Aim::NeverStuck)
            });
        }
        return;
    }
    if let Some(cause) = found.absorb(&RULE, &composition::of_structure(), |_| true) {
        if blame(context, cause, verdict) {
            explain(cause);
            offer_repairs(context, cause, RULE.code, Aim::NeverStuck);
        }
        return;
    }

    let last = verdict.trace().and_then(|trace| trace.last().copied());
    let site = culprits
        .first()
        .copied()
        .or(last)
        .map(|id| context.source.site(id));
    let site = site
        .or(context.source.title())
        .unwrap_or_else(|| context.source.site(TransitionId::new(0)));
    let message = match verdict.trace() {
        Some([]) => "the net is stuck from the start".into(),
        Some(_) if leaves_tokens => format!(
            "the net can finish, and leave tokens behind in {}",
            context.names.all(&stranded)
        ),
        Some(trace) => format!(
            "the net can get stuck after {}",
            count(trace.len(), "firing")
        ),
        None => "the net can get stuck".into(),
    };
    let mut diagnostic = Diagnostic::new(&RULE, site, message);
    diagnostic.nodes = culprits
        .iter()
        .map(|&id| id.into())
        .chain(involved)
        .collect();
    show_run(context, &mut diagnostic, verdict);
    explain(&mut diagnostic);
    if !context.facts.endings.is_empty() {
        diagnostic.notes.push(format!(
            "the net should end in {}",
            super::unreachable_ending::listed(context)
        ));
    } else if marking.is_some() && stranded.is_empty() {
        diagnostic.help =
            context.in_language("if the net is meant to run empty, write `allow deadlock`");
    }
    let gravest = context.facts.jams.first().map(|jam| jam.cause.rank());
    diagnostic.is_lesser = cause.map(Cause::rank) > gravest;
    if !is_circular {
        suggest_finals(context, &mut diagnostic, &stranded);
    }
    offer_repairs(context, &mut diagnostic, RULE.code, Aim::NeverStuck);
    // Two causes may begin at one declaration, as in a loop. Different ones are both shown.
    let declarations = |each: &Diagnostic| {
        each.related
            .iter()
            .map(|related| related.span)
            .collect::<BTreeSet<_>>()
    };
    let is_copy = |earlier: &Diagnostic| {
        earlier.rule.code == RULE.code
            && earlier.is_lesser == diagnostic.is_lesser
            && declarations(earlier) == declarations(&diagnostic)
    };
    if found.list.iter().any(is_copy) {
        push_once(context, found, diagnostic);
    } else {
        found.push(diagnostic);
    }
}

/// A net that is meant to end may only lack the declaration. A workflow must end in its sink alone.
fn suggest_finals(context: &Context, diagnostic: &mut Diagnostic, stranded: &[PlaceId]) {
    let facts = context.facts;
    let may_end = facts.workflow.is_none()
        && facts.endings.is_empty()
        && (!facts.ends.is_empty() || facts.components.iter().any(|part| part.open));
    if !may_end || stranded.is_empty() {
        return;
    }
    // Where the net has a graver deadlock too, it will still get stuck.
    let aim = if diagnostic.is_lesser {
        Aim::Harmless
    } else {
        Aim::NeverStuck
    };
    // Another run may end in other members of a family.
    let whole = fixes::whole_families(&context.source.named().places, stranded);
    let mut choices = vec![whole, stranded.to_vec()];
    choices.dedup();
    for added in choices {
        let mut finals: Vec<PlaceId> = [&facts.ends.finals[..], &added].concat();
        finals.extend(
            context
                .source
                .model()
                .iter()
                .flat_map(|model| model.control_places()),
        );
        finals.sort_unstable();
        finals.dedup();
        let Some(advice) = how_to_declare(context, added, &finals) else {
            continue;
        };
        let help = format!("if this is a proper ending, {advice}");
        diagnostic.remedy(help, aim.clone(), move |named| {
            Some(NamedNet {
                finals: Some(finals.clone()),
                ..named.clone()
            })
        });
    }
}

/// What the user must do so that the net has these final places, of which some are `added`.
fn how_to_declare(context: &Context, added: Vec<PlaceId>, finals: &[PlaceId]) -> Option<String> {
    /// The most items that the help lists. A longer list would not be typed.
    const MOST_NAMED: usize = 16;
    let labels = &context.source.named().places;
    let Some(model) = context.source.model() else {
        let advice = format!(
            "make {} final, with `--final` or under `[final]` in `pnet.toml`",
            context.names.all(&added)
        );
        return (added.len() <= MOST_NAMED).then_some(advice);
    };
    // A first `final` replaces the default, and later ones add up.
    let mut written = if model.declares_finals {
        added
    } else {
        finals.to_vec()
    };
    written.retain(|place| !model.inequalities.contains_key(place));
    let items = fixes::spell_list(model, labels, &written);
    let advice = format!("write {}", code(&format!("final {}", items.join(", "))));
    (1..=MOST_NAMED).contains(&items.len()).then_some(advice)
}

/// Whether the marking has the token of a workflow's sink, or all those of an exact ending.
fn has_finished(context: &Context, marking: &Marking) -> bool {
    let facts = context.facts;
    let covers = |ending: &Ending| {
        !ending.is_empty() && ending.iter().all(|arc| marking[arc.place] >= arc.weight)
    };
    facts
        .workflow
        .as_ref()
        .is_some_and(|workflow| marking[workflow.sink] > 0)
        || facts.ends.exact.iter().any(covers)
}

/// Notes the deadlock on the diagnostic of its cause. Returns false if that has one already.
fn blame(context: &Context, cause: &mut Diagnostic, verdict: &Verdict) -> bool {
    if cause.covers.contains(&RULE.code) {
        return false;
    }
    let when = verdict
        .trace()
        .map(|trace| format!(" {}", context.names.after(trace)))
        .unwrap_or_default();
    cause.notes.push(format!(
        "as a result, the net reaches a deadlock{when}{}",
        if context.source.ignores_time() {
            ", if time is ignored"
        } else {
            ""
        }
    ));
    cause.run = Run::of(verdict);
    cause.covers.push(RULE.code);
    true
}

fn is_stranded(context: &Context, marking: &Marking, place: PlaceId) -> bool {
    marking[place] > 0 && !context.facts.ends.may_mark(place)
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    #[test]
    fn it_says_who_waits_for_what_and_who_holds_it() {
        let text = super::RULE
            .page
            .split("```")
            .nth(1)
            .unwrap()
            .strip_prefix("pnet")
            .unwrap();
        assert_eq!(codes(text), ["deadlock"]);
        let shown = shown(text, "deadlock");
        for part in [
            "the net can get stuck after 2 firings",
            "the marking is `a_has_pen + b_has_ink`",
            "`a_writes` waits for `ink` (held in `b_has_ink`)",
            "«pen» `b_writes` waits for this",
        ] {
            assert!(shown.contains(part), "{shown}");
        }
    }

    #[test]
    fn it_stands_on_a_culprit_leaves_bystanders_out_and_lists_causes_apart() {
        let pair = |a: &str, b: &str, first: &str, second: &str| {
            let worker = |name: &str, first: &str, second: &str| {
                format!(
                    "place {name}_idle = 1, {name}_holds\ntransition {name}_takes: {name}_idle + {first} + gate -> {name}_holds\n\
                    transition {name}_works: {name}_holds + {second} -> {name}_idle + {first} + {second} + gate\n"
                )
            };
            worker(a, first, second) + &worker(b, second, first)
        };
        let bystander = "place pen = 1, ink = 1, saw = 1, axe = 1, gate = 2, rests = 1, reads\n\
            transition borrows: rests + pen -> reads\ntransition returns: reads -> rests + pen\n\
            transition sharpens: saw + axe + gate -> saw + axe + gate\n";
        let text = format!(
            "{bystander}{}{}",
            pair("a", "b", "pen", "ink"),
            pair("c", "d", "saw", "axe")
        );
        let shown = shown(
            &text.replace("rests + pen -> reads", "rests + pen + gate -> reads + gate"),
            "deadlock",
        );
        assert_eq!(shown.matches("warning at").count(), 2, "{shown}");
        for part in [
            "warning at «a_works»",
            "`a_works` and `b_works` wait for each other",
            "`c_works` and `d_works` wait for each other",
            "the first firing after which there is no way back is step 2",
        ] {
            assert!(shown.contains(part), "{shown}");
        }
        assert!(!shown.contains("`borrows` waits"), "{shown}");
    }

    #[test]
    fn a_lost_token_is_shown_as_an_empty_siphon_from_the_step_that_loses_it() {
        let text = "place idle = 1, busy, sad, gone, tool = 1\ntransition take: idle + tool -> busy\n\
            transition put: busy -> idle + tool\ntransition lose: busy -> sad\ntransition sigh: sad -> idle + gone";
        let shown = shown(text, "deadlock");
        assert!(shown.contains("no way back is step 2, `lose`"), "{shown}");
        assert!(
            shown.contains("`busy` and `tool` are empty for good"),
            "{shown}"
        );
    }

    #[test]
    fn an_ending_is_no_deadlock_unless_tokens_lie_elsewhere() {
        let text =
            "place jobs = 2, worker = 1, done\ntransition work: jobs + worker -> done + worker\n";
        assert!(shown(text, "deadlock").contains("write `final worker, done`"));
        assert_eq!(codes(&format!("{text}final done, worker")), [""; 0]);
    }

    #[test]
    fn final_places_are_advised_only_where_they_end_the_warning_and_never_in_a_workflow() {
        let two_ends = "place jobs = 1, a, b, c, done\ntransition t: jobs -> a + done\ntransition u: jobs -> b + done\n\
                        transition v: jobs -> a + b\ntransition w: a + b -> c";
        let workflow = "place i = 1, a, b, o\ntransition t: i -> a\ntransition u: i -> a + b\ntransition v: a + b -> o";
        for text in [two_ends, workflow] {
            let shown = shown(text, "deadlock");
            assert!(
                shown.contains("can get stuck") && !shown.contains("final"),
                "{shown}"
            );
        }
    }

    #[test]
    fn a_clean_exit_does_not_hide_a_circular_wait() {
        let text = "const N = 5, STEPS = 6
place boot = 1, gave_up, key[0..N] = 1, step[0..N, 0..STEPS + 1], one_key[0..N], done[0..N]
transition refuse: boot -> gave_up
transition launch: boot -> sum(step[i][0] for i in 0..N)
for i in 0..N {
  for s in 0..STEPS { transition work[i][s]: step[i][s] -> step[i][s + 1] }
  transition first[i]: step[i][STEPS] + key[i] -> one_key[i]
  transition second[i]: one_key[i] + key[(i + 1) % N] -> done[i] + key[i] + key[(i + 1) % N]
}";
        let shown = shown(text, "deadlock");
        let (circle, exit) = shown.split_once("warning at «refuse»").expect(&shown);
        assert!(
            circle.contains("wait for each other") && !circle.contains("final"),
            "{shown}"
        );
        assert!(
            exit.contains("write `final gave_up, key, done`") && !exit.contains("waits"),
            "{shown}"
        );
    }

    #[test]
    fn a_workflow_that_finishes_is_not_said_to_wait() {
        let text = "place order = 1, todo, made, label, out\ntransition open: order -> 3*todo + label\n\
                    transition make: todo -> made\ntransition pack: 2*made + label -> out";
        let shown = shown(text, "deadlock");
        assert!(
            shown.contains("leave tokens behind in `made`") && !shown.contains("waits"),
            "{shown}"
        );
    }

    #[test]
    fn a_place_that_is_only_read_is_final() {
        assert_eq!(
            codes(
                "place a = 1, flag = 1, done\ntransition t: a -> done read flag\nassert never_stuck"
            ),
            [""; 0]
        );
    }

    #[test]
    fn a_guard_is_named_as_what_blocks() {
        let text = "place on = 1, box capacity 2\ntransition put: on -> on + box\nfinal box";
        assert!(shown(text, "deadlock").contains("`put` waits for fewer than 2 tokens in `box`"));
    }
}

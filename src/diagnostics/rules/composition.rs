//! Well-formed parts whose `sync` or `fuse` is wrong under every marking, and why.

use super::shared::{contains, is_cyclic, on_component, push_once};
use super::{inconsistent_net, rank_condition, unbounded_place};
use crate::analysis::Component;
use crate::analysis::free_choice::{Clash, Miscomposition};
use crate::diagnostics::wording::{self, code, count};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::Node;
use crate::syntax::spell;

pub static RULES: [&Rule; 4] = [
    &SYNCHRONIC_MISMATCH,
    &KILLING_CHOICE,
    &PLACE_MISMATCH,
    &KILLING_JOINT,
];

pub static SYNCHRONIC_MISMATCH: Rule = Rule {
    code: "synchronic-mismatch",
    level: Level::Warning,
    stage: Stage::Done,
    check: |context, found| check(context, found, &SYNCHRONIC_MISMATCH),
    summary: "Of two synchronised parts, only one can repeat a shared transition without another",
    page: "
Each part is well-formed: some marking makes it live and bounded. Together they are not. Here the sender can `send`
again and again without `ack`, while the receiver waits for an `ack` after each message.

```pnet
module sender {
  place idle = 1, sent, waiting
  transition send: idle -> sent
  transition forget: sent -> idle
  transition wait: sent -> waiting
  transition ack: waiting -> idle
}
module receiver {
  place ready = 1, got
  transition receive: ready -> got
  transition ack: got -> ready
}
use sender as a
use receiver as b
sync send = a.send, b.receive
sync ack = a.ack, b.ack
```

Tie the two transitions to each other in both parts, or in neither. The rule applies to free-choice nets that are made
of modules or that split into state machines; see [Designing nets](design.md#composition-errors).
",
};

pub static KILLING_CHOICE: Rule = Rule {
    code: "killing-choice",
    level: Level::Warning,
    stage: Stage::Done,
    check: |context, found| check(context, found, &KILLING_CHOICE),
    summary: "One of two synchronised parts decides alone which shared transition it goes on to",
    page: "
Each part is well-formed: some marking makes it live and bounded. Together they are not, as they can choose
differently and then wait for each other.

```pnet
module walker {
  place home = 1, east, west
  transition go_east: home -> east
  transition go_west: home -> west
  transition meet_east: east -> home
  transition meet_west: west -> home
}
use walker as a
use walker as b
sync meet_east = a.meet_east, b.meet_east
sync meet_west = a.meet_west, b.meet_west
```

Make the choice together, by synchronising its transitions too. The rule applies to free-choice nets that are made of
modules or that split into state machines; see [Designing nets](design.md#composition-errors).
",
};

pub static PLACE_MISMATCH: Rule = Rule {
    code: "place-mismatch",
    level: Level::Warning,
    stage: Stage::Done,
    check: |context, found| check(context, found, &PLACE_MISMATCH),
    summary: "Two fused places share their tokens in one part, and not in the other",
    page: "
The dual of a [synchronic mismatch](#synchronic-mismatch). Each part is well-formed: some marking makes it live and
bounded. Here one moves a token between two places that the other treats as parallel branches.

```pnet
module worker {
  place idle = 1, left, right, left_done, right_done
  transition fork: idle -> left + right
  transition work_left: left -> left_done
  transition work_right: right -> right_done
  transition join: left_done + right_done -> idle
}
module balancer {
  place left, right
  transition to_right: left -> right
  transition to_left: right -> left
}
use worker as a
use balancer as b
fuse left = a.left, b.left
fuse right = a.right, b.right
```

Fuse places that are alternatives in both parts, or fuse only one of them.
",
};

pub static KILLING_JOINT: Rule = Rule {
    code: "killing-joint",
    level: Level::Warning,
    stage: Stage::Done,
    check: |context, found| check(context, found, &KILLING_JOINT),
    summary: "A join in one of two fused parts waits for a token that the other may take",
    page: "
The dual of a [killing choice](#killing-choice). Each part is well-formed: some marking makes it live and bounded.
Together they are not, as each can take one of the two tokens that its join needs.

```pnet
module worker {
  place left = 1, right = 1, has_left, has_right
  transition take_left: left -> has_left
  transition take_right: right -> has_right
  transition join: has_left + has_right -> left + right
}
use worker as a
use worker as b
fuse left = a.left, b.left
fuse right = a.right, b.right
```

Share one place that stands for both tokens, or share the join.
",
};

/// The rules that say that no marking makes a net live and bounded.
pub(super) fn of_structure() -> Vec<&'static Rule> {
    [&rank_condition::RULE, &inconsistent_net::RULE]
        .into_iter()
        .chain(RULES)
        .collect()
}

pub fn composition_code(clash: &Clash) -> &'static str {
    rule_of(clash).code
}

fn rule_of(clash: &Clash) -> &'static Rule {
    RULES[2 * usize::from(clash.kept.place().is_some()) + usize::from(clash.killer.is_some())]
}

fn check(context: &Context, found: &mut Findings, rule: &'static Rule) {
    for fault in &context.facts.design.faults {
        let component = &context.facts.components[fault.component];
        let Some(error) = fault
            .composition
            .as_ref()
            .filter(|error| rule_of(&error.clash).code == rule.code)
        else {
            continue;
        };
        if !is_cyclic(context, component) {
            continue;
        }
        let mut diagnostic = diagnose(context, component, error);
        if error.modules[0].is_empty() {
            rank_condition::report(context, found, component, diagnostic);
        } else if !context.allows_any(rule, &diagnostic.nodes) {
            let is_pump = |earlier: &mut Diagnostic| {
                earlier.rule.code == unbounded_place::RULE.code
                    && contains(component, earlier.nodes[0])
            };
            let stays_serious = context
                .levels
                .get(rule.code)
                .is_none_or(|&level| level >= Level::Warning);
            for pump in found
                .list
                .extract_if(.., |earlier| stays_serious && is_pump(earlier))
            {
                diagnostic
                    .notes
                    .push(format!("as a result, {}", pump.message));
                diagnostic.run = diagnostic.run.or(pump.run);
            }
            push_once(context, found, diagnostic);
        }
    }
}

fn diagnose(context: &Context, component: &Component, error: &Miscomposition) -> Diagnostic {
    let names = context.names;
    let clash = &error.clash;
    let [part, other] = [clash.part, 1 - clash.part].map(|index| subject(context, error, index));
    let kept = names.one(clash.kept);
    let missed = names.one(clash.missed);
    let (message, help) = match (clash.kept, clash.killer.map(|killer| names.one(killer))) {
        (Node::Transition(_), None) => (
            format!("{part} can repeat {kept} without {missed}, but {other} cannot"),
            "tie the two transitions to each other in both parts, or in neither",
        ),
        (Node::Transition(_), Some(place)) => (
            format!(
                "{part} decides alone at {place} whether to go on to {missed}, which also needs {other}"
            ),
            "make the choice together, or let one part follow the other",
        ),
        (Node::Place(_), None) => (
            format!("{kept} shares its tokens with {missed} in {other}, but not in {part}"),
            "share places that are alternatives in both parts, or share only one of them",
        ),
        (Node::Place(_), Some(join)) => (
            format!(
                "{part} waits at {join} for a token from {missed}, which {other} may take instead"
            ),
            "share one place that stands for all that the join needs, or share the join",
        ),
    };
    let mut diagnostic = on_component(context, rule_of(clash), component, "");
    diagnostic.message = message;
    diagnostic.notes.push(
        "each part is well-formed alone, but no marking makes them live and bounded together"
            .into(),
    );
    if error.modules[0].is_empty() {
        let [first, second] =
            [clash.part, 1 - clash.part].map(|index| names.all(&error.parts[index]));
        diagnostic.notes.push(format!(
            "one part is made of {first}; the other of {second}"
        ));
    }
    diagnostic.help = Some(help.into());
    diagnostic.span = context.source.site(clash.killer.unwrap_or(clash.missed));
    if let Some(killer) = clash.killer {
        let label = if killer.place().is_some() {
            "the private choice"
        } else {
            "the private join"
        };
        diagnostic.relate(context.source.declaration(killer), || label.into());
    }
    for node in [clash.kept, clash.missed] {
        let merged = context
            .source
            .model()
            .and_then(|model| Some((model, model.origin(node), model.origin(node).merge?)));
        let Some((model, origin, merge)) = merged else {
            diagnostic.relate(context.source.declaration(node), || {
                format!("both parts have {}", names.one(node))
            });
            continue;
        };
        let merge = &model.merges[merge as usize];
        diagnostic.span = model.in_root(merge.statement, origin.instance);
        for (_, part) in &merge.parts {
            let copies = merge
                .parts
                .iter()
                .filter(|&&(_, origin)| origin.name == part.name)
                .map(|(name, _)| code(&spell(name)));
            let copies = wording::list(copies.collect::<Vec<_>>().into_iter(), names.limit);
            diagnostic.relate(part.name, || {
                format!("{copies}, merged into {}", names.one(node))
            });
        }
    }
    diagnostic
        .related
        .retain(|related| related.span != diagnostic.span);
    diagnostic
}

/// A part by its modules, or else by a node that it alone has.
fn subject(context: &Context, error: &Miscomposition, index: usize) -> String {
    let names = wording::Names {
        limit: 3,
        ..context.names
    };
    if let (Some(model), instances @ [_, ..]) = (context.source.model(), &error.modules[index][..])
    {
        let name = |instance: &Option<u32>| {
            instance.map_or("the rest of the net".into(), |at| {
                code(&spell(&model.instances[at as usize].name))
            })
        };
        let list = wording::list(instances.iter().map(name), names.limit);
        return if instances.len() == 1 {
            list
        } else {
            format!("the part made of {list}")
        };
    }
    let own = error.parts[index]
        .iter()
        .find(|node| error.parts[1 - index].binary_search(node).is_err());
    format!(
        "the part with {}",
        names.one(*own.unwrap_or(&error.parts[index][0]))
    )
}

/// Points at what the reduction rules leave of an ill-formed component, which holds the fault.
pub(super) fn show_core(context: &Context, component: &Component, diagnostic: &mut Diagnostic) {
    let mut faults = context.facts.design.faults.iter();
    let fault = faults.find(|fault| {
        context.facts.components[fault.component].places.first() == component.places.first()
    });
    let names_the_cause = RULES.iter().any(|rule| rule.code == diagnostic.rule.code);
    let Some(core) = fault
        .and_then(|fault| fault.core.as_ref())
        .filter(|_| !names_the_cause)
    else {
        return;
    };
    let size = component.places.len() + component.transitions.len();
    if core.len() < size {
        let note = format!(
            "the fault lies in its irreducible core, {} of its {}",
            core.len(),
            count(size, "node")
        );
        diagnostic.notes.push(format!(
            "{note}: {}; `pnet reduce` shows the steps",
            context.names.all(core)
        ));
    }
    // The transitions show the arcs, so the places add something only if some are left out.
    let (places, transitions): (Vec<Node>, Vec<Node>) =
        core.iter().partition(|node| node.place().is_some());
    for node in transitions
        .into_iter()
        .chain(places.into_iter().filter(|_| core.len() < size))
    {
        diagnostic.relate(context.source.declaration(node), || {
            "in the irreducible core".into()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::RULES;
    use crate::diagnostics::testing::{codes, shown};

    fn example(index: usize) -> &'static str {
        RULES[index]
            .page
            .split("```")
            .nth(1)
            .unwrap()
            .strip_prefix("pnet")
            .unwrap()
    }

    #[test]
    fn each_error_is_one_warning_on_the_statement_and_points_into_the_modules() {
        for (index, rule) in RULES.iter().enumerate() {
            assert_eq!(codes(example(index)), [rule.code]);
            let shown = shown(example(index), rule.code);
            assert!(
                shown.starts_with(if index < 2 {
                    "warning at «sync "
                } else {
                    "warning at «fuse "
                }),
                "{shown}"
            );
            assert!(
                shown.contains("`a.") && shown.contains("`b.") && shown.contains(", merged into"),
                "{shown}"
            );
        }
        assert!(
            shown(example(0), RULES[0].code)
                .contains("`a` can repeat `send` without `ack`, but `b` cannot")
        );
    }

    #[test]
    fn a_choice_that_is_made_together_is_no_error() {
        let together = format!(
            "{}sync east = a.go_east, b.go_east\nsync west = a.go_west, b.go_west",
            example(1)
        );
        assert_eq!(codes(&together), [""; 0]);
    }

    #[test]
    fn the_fault_is_found_among_many_modules_and_inside_one() {
        let (module, rest) = example(1).split_once("use").unwrap();
        let nested = format!(
            "{module}module pair {{\nuse{rest}}}\nmodule clock {{\n place p = 1\n transition tick: p -> p\n}}\n\
             use pair as both\nuse clock as c\nsync step = c.tick, both.meet_east"
        );
        assert_eq!(codes(&nested), ["killing-choice"]);
        assert!(shown(&nested, "killing-choice").contains("`both.a`"));
    }

    #[test]
    fn flat_nets_split_into_state_machines() {
        assert_eq!(
            codes(include_str!("../../../examples/synchronic_mismatch.pnet")),
            ["synchronic-mismatch"]
        );
        let text = include_str!("../../../examples/killing_choice.pnet");
        assert_eq!(codes(text), ["killing-choice"]);
        assert!(shown(text, "killing-choice").contains("the net reaches a deadlock after"));
        assert_eq!(
            codes(&format!("{text}allow killing-choice")),
            ["rank-condition"]
        );
    }

    #[test]
    fn the_rank_warning_points_at_the_irreducible_core() {
        let text = "place ready = 2, left, right, spare, detour
transition go_left: ready -> left
transition go_right: ready -> detour
transition walk: detour -> right
transition join: left + right -> ready + spare
transition back: spare -> ready";
        let shown = shown(text, "rank-condition");
        assert!(
            shown.contains("«join» in the irreducible core") && shown.contains("of its 10 nodes"),
            "{shown}"
        );
        assert!(
            !shown.contains("«walk»") && !shown.contains("«detour»"),
            "{shown}"
        );
    }
}

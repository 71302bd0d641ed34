//! Takes each fix, and then changes the model. The oracle reads a control place as a test of its
//! inequality after each firing and skips implicit places, so it uses no derived arc.

use crate::analysis::Property;
use crate::analysis::tests::seeds;
use crate::diagnostics::testing::{all_fixes, codes, facts, fixed};
use crate::model::{self, Model};
use crate::net::{Claim, Marking, PlaceId, TransitionId};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet, HashMap};

const MOST_MARKINGS: usize = 3000;
/// To follow the name of a transition.
const THIRD_PROCESS: &str = "c0 + y -> c1\nplace c0 = 2, c1\ntransition tc1: c1 + x -> c0 + x + y";

/// Two processes that take two tools in some order, with up to two more faults around them.
fn model_text(rng: &mut Rng) -> String {
    let [first, second] = [["x", "y"], ["y", "x"], ["y", "x"]][rng.usize(..3)];
    let guard = ["", " read K*b0", " unless b1, b2"][rng.usize(..3)];
    let back = ["", " read K*a0"][usize::from(!guard.is_empty() && rng.bool())];
    let priority = if rng.u8(..6) == 0 { " priority 1" } else { "" };
    let mut text = format!(
        "const K = {}\nplace x = 1, y = {}\nplace a0 = K, a1, a2, b0 = K, b1, b2\n\
         transition ta0: a0 + x -> a1{guard}\ntransition ta1: a1 + y -> a2{priority}\ntransition ta2: a2 -> a0 + x + y\n\
         transition tb0: b0 + {first} -> b1{back}\ntransition tb1: b1 + {second} -> b2\ntransition tb2: b2 -> b0 + x + y\n",
        rng.usize(1..3),
        ["1", "K"][rng.usize(..2)],
    );
    let mut extras = vec![
        "place spare, used\ntransition take: spare -> used\ntransition give: used -> spare\n",
        "place free = K, packed\ntransition pack: free -> packed\ntransition ship: 3*packed -> 3*free\n",
        "place lost\ntransition drop: a2 -> lost + x + y\n",
        "place lonely\n",
    ];
    rng.shuffle(&mut extras);
    text.extend(extras.into_iter().take(rng.usize(..3)));
    // Other repairs of an unbounded net take too long for a test.
    if first == "x" && priority.is_empty() && guard.is_empty() {
        text += "place log: ta2 -> clear\ntransition clear: ->\n";
    }
    text + [
        "assert a1 + b1 <= 1\n",
        "assert mutex(a1, b1)\n",
        "assert a1 + a2 + b1 <= K\n",
    ][rng.usize(..3)]
}

/// By a constant, by an arc, and by a new transition.
fn changed(text: &str, rng: &mut Rng) -> [String; 3] {
    let constant = text.replacen("const K = ", "const K = 1 + ", 1);
    let slips = [
        (" read K*b0", ""),
        (" unless b1, b2", ""),
        (" read K*a0", ""),
        ("a1 + y -> a2", "a1 + y -> a2 read x"),
    ];
    let (old, new) = slips
        .into_iter()
        .find(|(old, _)| text.contains(old))
        .unwrap();
    let transition = ["a1 -> a0 + x", "a0 + x -> a1", THIRD_PROCESS, THIRD_PROCESS][rng.usize(..4)];
    [
        constant,
        text.replacen(old, new, 1),
        format!("{text}\ntransition added: {transition}\n"),
    ]
}

#[derive(Debug)]
struct Behaviour {
    /// The marked places of each dead marking, but for control places.
    deadlocks: BTreeSet<Vec<(String, u64)>>,
    fires: BTreeSet<String>,
    live: BTreeSet<String>,
    claims: Vec<bool>,
    lemmas_hold: bool,
}

/// `None` if the markings are too many.
fn behaviour(model: &Model) -> Option<Behaviour> {
    let derived: Vec<PlaceId> = model.inequalities.keys().copied().collect();
    let free = model
        .net
        .net
        .to_builder()
        .without_arcs_of(&derived)
        .build()
        .unwrap();
    let meets = |place: PlaceId, marking: &Marking| {
        let linear = &model.inequalities[&place].linear;
        linear.value(marking) <= linear.bound
    };
    // Only a transition that has concession, control places included, outranks another.
    let concession = |marking: &Marking, id: TransitionId| {
        let mut next = marking.clone();
        for arc in free.effect(id) {
            next[arc.place] = next[arc.place].wrapping_add_signed(arc.weight);
        }
        let is_free = free.blockers(marking, id).next().is_none();
        (is_free && model.control_places().all(|place| meets(place, &next))).then_some(next)
    };
    let mut markings = vec![free.initial().clone()];
    let mut numbers = HashMap::from([(free.initial().clone(), 0)]);
    let mut edges: Vec<Vec<(TransitionId, usize)>> = Vec::new();
    while let Some(marking) = markings.get(edges.len()).cloned() {
        (markings.len() <= MOST_MARKINGS).then_some(())?;
        let is_first = |id| {
            free.priorities()
                .superiors(id)
                .all(|other| concession(&marking, other).is_none())
        };
        let mut own = Vec::new();
        for id in free.transitions().filter(|&id| is_first(id)) {
            own.extend(concession(&marking, id).map(|next| {
                let number = *numbers.entry(next.clone()).or_insert(markings.len());
                markings.extend((number == markings.len()).then_some(next));
                (id, number)
            }));
        }
        edges.push(own);
    }
    let is_live = |id: TransitionId| {
        let mut can: Vec<bool> = edges
            .iter()
            .map(|own| own.iter().any(|&(own, _)| own == id))
            .collect();
        while let Some(next) =
            (0..can.len()).find(|&at| !can[at] && edges[at].iter().any(|&(_, to)| can[to]))
        {
            can[next] = true;
        }
        !can.contains(&false)
    };
    let name = |id: TransitionId| model.net.transitions[id].name.clone();
    let marked = |marking: &Marking| {
        let own = marking
            .entries()
            .filter(|&(place, &tokens)| tokens > 0 && !derived.contains(&place));
        own.map(|(place, &tokens)| (model.net.places[place].name.clone(), tokens))
            .collect()
    };
    let holds = |claim: &Claim| {
        markings.iter().all(|marking| match claim {
            Claim::Always(condition) => condition.holds(&free, marking),
            Claim::Mutex(places) => places.iter().filter(|&&place| marking[place] > 0).count() <= 1,
            other => panic!("{other:?}"),
        })
    };
    Some(Behaviour {
        deadlocks: markings
            .iter()
            .zip(&edges)
            .filter(|(_, own)| own.is_empty())
            .map(|(it, _)| marked(it))
            .collect(),
        fires: edges.iter().flatten().map(|&(id, _)| name(id)).collect(),
        live: free
            .transitions()
            .filter(|&id| is_live(id))
            .map(name)
            .collect(),
        claims: model
            .assertions
            .iter()
            .map(|each| holds(&each.claim))
            .collect(),
        lemmas_hold: model
            .implicit_places()
            .all(|place| markings.iter().all(|marking| meets(place, marking))),
    })
}

#[track_caller]
fn assert_loses_nothing(before: &Behaviour, after: &Behaviour, title: &str, text: &str) {
    assert!(
        before.fires.is_subset(&after.fires) && before.live.is_subset(&after.live),
        "{title}\n{text}"
    );
    assert!(
        before
            .claims
            .iter()
            .zip(&after.claims)
            .all(|(&old, &new)| new || !old),
        "{title}\n{text}"
    );
    assert!(
        !before.deadlocks.is_empty() || after.deadlocks.is_empty(),
        "{title}\n{text}"
    );
    if title.contains("control place") {
        assert!(
            after.deadlocks.is_subset(&before.deadlocks),
            "{title}\n{text}"
        );
    }
}

/// The verdicts on a text are those of brute force.
#[track_caller]
fn assert_is_judged_rightly(model: &Model, truth: &Behaviour, text: &str) {
    let facts = facts(model, true);
    assert_eq!(
        facts[Property::DeadlockFree].value(),
        Some(truth.deadlocks.is_empty()),
        "{text}"
    );
    assert!(
        facts
            .claims
            .iter()
            .map(|it| it.value())
            .eq(truth.claims.iter().map(|&it| Some(it))),
        "{text}"
    );
    for (id, label) in model.net.transitions.entries() {
        assert_eq!(
            facts.transitions[id].dead.value(),
            Some(!truth.fires.contains(&label.name)),
            "{text}"
        );
        assert_eq!(
            facts.transitions[id].live.value(),
            Some(truth.live.contains(&label.name)),
            "{text}"
        );
    }
    assert_eq!(facts.lemmas.all_hold(), truth.lemmas_hold, "{text}");
}

#[test]
fn a_fix_loses_nothing_and_hides_nothing_when_the_model_changes() {
    let mut tally = BTreeMap::<String, usize>::new();
    let mut count = |what: &str| *tally.entry(what.into()).or_default() += 1;
    for seed in seeds(16) {
        let rng = &mut Rng::with_seed(seed);
        let start = model_text(rng);
        let before = behaviour(&model::of_text(&start));
        let has_several_warnings = codes(&start).len() > 1;
        let (of_diagnostics, actions) = all_fixes(&start);
        let cuts = actions
            .into_iter()
            .filter(|fix| fix.title.contains("so that invariants"));
        for fix in of_diagnostics
            .into_iter()
            .filter(|fix| !fix.is_safe)
            .chain(cuts)
        {
            let fixed_text = fix.apply(&start);
            let after = behaviour(&model::of_text(&fixed_text));
            if let Some((before, after)) = before.as_ref().zip(after.as_ref()) {
                assert_loses_nothing(before, after, &fix.title, &fixed_text);
            }
            count(fix.title.split(' ').next().unwrap());
            if has_several_warnings {
                count("beside another warning");
            }
            for text in changed(&fixed_text, rng) {
                let model = model::of_text(&text);
                let Some(truth) = behaviour(&model).filter(|_| model.is_complete()) else {
                    continue;
                };
                assert_is_judged_rightly(&model, &truth, &text);
                if !truth.lemmas_hold {
                    count("a lemma broken");
                }
                if truth.deadlocks.is_empty() || !text.contains("/// Prevents") {
                    continue;
                }
                for (title, renewed) in fixed(&text, "deadlock")
                    .iter()
                    .filter(|(title, _)| title.contains("control"))
                {
                    let places = renewed.matches("/// Prevents").count();
                    assert!(
                        title.starts_with(&format!("Replace the repair with {places} ")),
                        "{title}\n{renewed}"
                    );
                    let now = behaviour(&model::of_text(renewed)).unwrap();
                    assert!(
                        now.deadlocks.is_empty() || text.contains("lost"),
                        "{renewed}"
                    );
                    assert_loses_nothing(&truth, &now, "", renewed);
                    count("a repair renewed");
                }
            }
        }
    }
    for kind in [
        "Add",
        "Enforce",
        "Insert",
        "Limit",
        "Raise",
        "Start",
        "beside another warning",
        "a lemma broken",
        "a repair renewed",
    ] {
        assert!(tally.contains_key(kind), "no {kind} in {tally:?}");
    }
}

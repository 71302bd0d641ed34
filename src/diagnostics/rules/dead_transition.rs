//! A transition that can never fire, and why.

use crate::analysis::{Evidence, Invariant};
use crate::diagnostics::fixes::Refusal;
use crate::diagnostics::wording::{agree, count};
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Level, Rule, SILENCES, Stage, fixes};
use crate::net::{Claim, IdVec, PlaceArc, PlaceId, PlaceTokens, Tokens, TransitionId, weight_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    code: "dead-transition",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "A transition can never fire",
    page: "
The message gives the cause: an invariant that leaves too few tokens, or an unmarked siphon, which is a set of empty
places that only transitions needing one of their tokens can fill. A transition that is dead only because another is
gets a hint, which greys its name out.

```pnet
place free = 2, packed
transition pack: free -> packed
transition ship: 3*packed -> 3*free
```

Quick fixes: raise the constant that gives the tokens, add those that the transition lacks or, in a well-formed
free-choice net, add those that make all of it live. Each is offered only if it [does no harm](repair.md#how-a-fix-is-judged).
If the transition is meant to be dead, say so with `assert dead(ship)`. If only some members of a family are dead, an
action in the editor writes the `allow` line for them.
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = &context.facts.transitions;
    let names = context.names;
    let assertions = context
        .source
        .model()
        .into_iter()
        .flat_map(|model| &model.assertions);
    let meant: FxHashSet<_> = assertions
        .filter_map(|each| {
            if let Claim::Dead(transition) = each.claim {
                Some(transition)
            } else {
                None
            }
        })
        .collect();
    let dead: Vec<_> = context
        .net
        .transitions()
        .filter(|&t| facts[t].dead.holds() && !meant.contains(&t))
        .collect();

    let roots = dead
        .iter()
        .copied()
        .filter(|&t| facts[t].dead_after.is_none() && !context.allows(&RULE, t));
    let root_of = common_causes(context, roots);
    let mut warnings: Vec<Diagnostic> = Vec::new();
    let mut warning_on = FxHashMap::default();
    let mut followers = Vec::new();
    for family in context.families(&RULE, dead) {
        if let Some(&root) = family.iter().find(|&&t| root_of.get(&t) == Some(&t)) {
            warning_on.extend(
                family
                    .iter()
                    .map(|&transition| (transition, warnings.len())),
            );
            warnings.push(warning(context, &family, root));
        } else {
            followers.push(family);
        }
    }
    for family in followers {
        let earlier = facts[family[0]].dead_after;
        let root = earlier.unwrap_or(family[0]);
        let root = root_of.get(&root).copied().unwrap_or(root);
        let link = if earlier.is_some() {
            "because {} cannot"
        } else {
            "for the same reason as {}"
        };
        let message = format!(
            "{} can never fire, {}",
            names.all(&family),
            link.replace("{}", &names.one(root))
        );
        let mut hint = context.on(&RULE, &family, message);
        (hint.level, hint.is_faded, hint.is_consequence) = (Level::Hint, true, true);
        hint.relate(context.source.declaration(root), || {
            "the cause is here".into()
        });
        if let Some(&index) = warning_on.get(&root) {
            warnings[index].relate(context.source.declaration(family[0]), || {
                format!("so {} cannot either", names.all(&family))
            });
        }
        found.push(hint);
    }
    for warning in warnings {
        found.push(warning);
    }
}

/// For each root the first one with the same cause: siphons that overlap are one empty region.
fn common_causes(
    context: &Context,
    roots: impl Iterator<Item = TransitionId>,
) -> FxHashMap<TransitionId, TransitionId> {
    let mut owners = IdVec::filled(None, context.net.place_count());
    // Thousands of transitions may share one large siphon, which is read only once.
    let mut seen = FxHashMap::default();
    let first = |root: TransitionId| match context.facts.transitions[root].dead.evidence() {
        Some(Evidence::Siphon(places)) => *seen.entry(places.as_ptr()).or_insert_with(|| {
            let first = places
                .iter()
                .find_map(|&place| owners[place])
                .unwrap_or(root);
            for &place in places.iter() {
                owners[place] = owners[place].or(Some(first));
            }
            first
        }),
        _ => root,
    };
    let roots: Vec<_> = roots.collect();
    roots
        .iter()
        .copied()
        .zip(roots.iter().copied().map(first))
        .collect()
}

fn warning(context: &Context, family: &[TransitionId], root: TransitionId) -> Diagnostic {
    let facts = &context.facts.transitions;
    let names = context.names;
    let net = context.net;
    let mut diagnostic = context.on(
        &RULE,
        family,
        format!("{} can never fire", names.all(family)),
    );
    let starves = |place: PlaceId| match facts[root].dead.evidence() {
        Some(Evidence::Invariant(invariant)) => !weight_of(&invariant.weights, place).is_zero(),
        Some(Evidence::Siphon(places)) => places.binary_search(&place).is_ok(),
        Some(Evidence::Places(places)) => places.contains(&place),
        _ => false,
    };
    let short: Vec<_> = net
        .pre(root)
        .iter()
        .filter(|arc| starves(arc.place))
        .collect();
    for &&PlaceArc { place, weight } in &short {
        diagnostic.relate(context.source.input(root, place), || {
            format!("needs {}", count(weight, "token"))
        });
    }
    for &PlaceArc {
        place,
        weight: limit,
    } in net.inhibitors(root).iter().filter(|_| short.is_empty())
    {
        let label = || match limit {
            0 => "has the weight 0".into(),
            1 => "must be empty".into(),
            _ => format!("must hold fewer than {limit} tokens"),
        };
        diagnostic.relate(context.source.input(root, place), label);
    }
    let subject = if family.len() > 1 {
        format!("for {}, ", names.one(root))
    } else {
        String::new()
    };
    diagnostic.notes.push(subject + &context.why_dead(root));
    // A superior that needs no more than this transition is the likely cause.
    let needs_less = |&other: &TransitionId| {
        let mut needs = net.pre(other).iter();
        net.limits(other).next().is_none()
            && needs.all(|arc| arc.weight <= weight_of(net.pre(root), arc.place))
    };
    if let Some(superior) = net.priorities().superiors(root).find(needs_less) {
        let name = names.one(superior);
        diagnostic.notes.push(format!(
            "{name} has priority, and has its tokens whenever {} does",
            names.one(root)
        ));
        diagnostic.relate(context.source.declaration(superior), || {
            format!("{name} goes first")
        });
    }

    let mut lacks = BTreeMap::<PlaceId, Tokens>::new();
    for &PlaceTokens { place, tokens } in family
        .iter()
        .flat_map(|&transition| &facts[transition].lacks)
    {
        lacks.insert(place, tokens.max(lacks.get(&place).copied().unwrap_or(0)));
    }
    let raised: Vec<_> = lacks
        .into_iter()
        .map(|(place, more)| PlaceTokens {
            place,
            tokens: net.initial()[place].saturating_add(more),
        })
        .collect();
    let aim = Aim::fire(context, family);
    super::unmarked_semiflow::offer(context, &mut diagnostic, root, aim.clone());
    if short.len() > 1 && matches!(facts[root].dead.evidence(), Some(Evidence::Invariant(_))) {
        let (marked, empty): (Vec<PlaceId>, Vec<PlaceId>) = short
            .iter()
            .map(|arc| arc.place)
            .partition(|&place| net.initial()[place] > 0);
        diagnostic.help = Some(match marked[..] {
            [taken] => format!(
                "{} waits for {}, whose token is already held in {}; take it only once, or give it back first",
                names.one(root),
                names.one(taken),
                names.all(&empty)
            ),
            _ => "if these inputs are alternatives, give each a transition of its own".into(),
        });
    }
    let (wanted, own_aim) = (raised.clone(), aim.clone());
    diagnostic.offer(move |context| fixes::raise_constant(context, &wanted, &own_aim));
    if raised.is_empty() {
        diagnostic.offer(|_| {
            Err(Refusal::Because(
                "no tokens are known that would let it fire".into(),
            ))
        });
    } else {
        fixes::suggest_markings(context, &mut diagnostic, raised.clone(), aim.clone());
        diagnostic.offer(move |context| fixes::raise_markings(context, &raised, "", &aim));
    }
    let dead = family.to_vec();
    diagnostic.offer_for(SILENCES, move |context| {
        fixes::allow_members(context, &RULE, &dead).ok_or(Refusal::Silent)
    });
    diagnostic
}

impl Context<'_> {
    /// The cause of a dead transition, as a clause.
    pub fn why_dead(&self, transition: TransitionId) -> String {
        let facts = &self.facts.transitions[transition];
        let names = self.names;
        if let Some(root) = facts.dead_after {
            return format!("it depends on {}, which is dead", names.one(root));
        }
        if let Some(&PlaceArc { place, .. }) = self
            .net
            .inhibitors(transition)
            .iter()
            .find(|arc| arc.weight == 0)
        {
            return format!(
                "its inhibitor arc from {} has the weight 0, and no place holds fewer than 0 tokens",
                names.one(place)
            );
        }
        let needed = |invariant: &Invariant| {
            self.net
                .pre(transition)
                .iter()
                .map(|arc| arc.place)
                .find(|&place| !weight_of(&invariant.weights, place).is_zero())
        };
        match facts.dead.evidence() {
            Some(Evidence::Invariant(invariant)) => {
                format!(
                    "{} in every reachable marking",
                    names.invariant(invariant, needed(invariant))
                )
            }
            Some(Evidence::Siphon(places)) => {
                let start = agree(places.len(), "starts", "start");
                let them = agree(places.len(), "it", "them");
                let rest = if places
                    .iter()
                    .all(|&place| self.net.producers(place).is_empty())
                {
                    format!("no transition fills {them}")
                } else {
                    format!(
                        "every transition that fills {them} needs a token from {them} first (an unmarked siphon)"
                    )
                };
                format!("{} {start} empty, and {rest}", names.all(places))
            }
            Some(Evidence::Places(places)) if !places.is_empty() => {
                format!(
                    "{} starts with too few tokens, and no transition that can fire adds any",
                    names.one(places[0])
                )
            }
            Some(Evidence::Explored(markings)) => {
                format!(
                    "no reachable marking enables it ({} explored)",
                    count(markings, "marking")
                )
            }
            _ => format!(
                "no reachable marking enables it ({})",
                names.grounds(&facts.dead)
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed, shown};

    const ORDERS: &str = "\
place free = 2, packed, truck = 1, sent
transition pack: free -> packed
transition unpack: packed -> free
transition ship: 3*packed + truck -> sent + 3*free
transition back: sent -> truck
";

    #[test]
    fn the_root_names_its_invariant_and_what_follows_is_a_hint() {
        let expected = "\
warning at «ship»: `ship` can never fire
note: `free + packed = 2` in every reachable marking
help: start `free` with 3 tokens
  «3*packed» needs 3 tokens
  «back» so `back` cannot either
hint at «back»: `back` can never fire, because `ship` cannot
  «ship» the cause is here";
        assert_eq!(shown(ORDERS, "dead-transition"), expected);
        assert_eq!(codes(ORDERS), ["dead-transition"]);
    }

    #[test]
    fn the_lacking_tokens_are_added() {
        let fix = (
            "Start `free` with 3 tokens (changes behaviour)".into(),
            ORDERS.replace("= 2", "= 3"),
        );
        assert_eq!(fixed(ORDERS, "dead-transition"), [fix]);
    }

    #[test]
    fn tokens_that_would_only_bring_another_fault_are_not_advised() {
        let text = "place start = 1, yes, no, end\ntransition approve: start -> yes\ntransition reject: start -> no\n\
                    transition archive: yes + no -> end";
        let fixes = fixed(text, "dead-transition");
        assert!(
            fixes.iter().all(|(title, _)| title.contains("to match")),
            "{fixes:?}"
        );
        assert!(shown(text, "dead-transition").contains(
            "help: if these inputs are alternatives, give each a transition of its own\n"
        ));
    }

    #[test]
    fn an_inhibitor_of_weight_zero_is_named() {
        let shown = shown(
            "const N = 0\nplace p = 1, q\ntransition t: p -> p unless N*q",
            "dead-transition",
        );
        assert!(
            shown.contains("its inhibitor arc from `q` has the weight 0"),
            "{shown}"
        );
    }

    #[test]
    fn an_unmarked_cycle_is_one_warning_that_names_the_siphon() {
        let text = "place a, b\ntransition t: a -> b\ntransition u: b -> a\ntransition v: a -> a";
        assert_eq!(codes(text), ["dead-transition"]);
        assert!(shown(text, "dead-transition").contains("`a` and `b` start empty"));
    }

    #[test]
    fn a_family_is_one_warning_and_one_fix() {
        let text = "place key[0..9], open[0..9]\nfor i in 0..9 {\n  transition turn[i]: key[i] -> open[i]\n}";
        assert_eq!(codes(text), ["dead-transition"]);
        assert!(shown(text, "dead-transition").contains("`turn[4]` and 4 more can never fire"));
        assert_eq!(
            fixed(text, "dead-transition")[0].1,
            text.replace("key[0..9]", "key[0..9] = 1")
        );
    }

    #[test]
    fn no_fix_marks_a_whole_family_for_one_member() {
        let text = "place key[0..2], open\ntransition fill: open -> key[1] + open\ntransition turn: key[0] -> open";
        assert!(
            fixed(text, "dead-transition")
                .iter()
                .all(|(_, fixed)| !fixed.contains("key[0..2] ="))
        );
    }

    #[test]
    fn a_transition_that_is_asserted_dead_is_meant_to_be() {
        assert_eq!(
            codes(
                "place a = 1, b\ntransition t: a -> a\ntransition alarm: 2*a -> b\nassert dead(alarm)"
            ),
            [""; 0]
        );
    }
}

//! Inserts places that hold the slack of an inequality, each with a name and a doc comment.
//!
//! Places that differ only by an index become a family. Which numbers follow the file's constants
//! is guessed, and each guess is tried on the net with a constant changed by one.

use super::Fix;
use super::family::{self, Round, Term, Variables, spell_range};
use super::insert::{adds_just, fresh_names, insertion};
use super::numbers::Numbers;
use crate::algebra::Int;
use crate::analysis::{Position, Slack};
use crate::diagnostics::Context;
use crate::diagnostics::wording::{self, Names, code};
use crate::model::{Grids, Model, Span, wrapped};
use crate::net::{Id, Linear, Node, PlaceId, Tokens, TransitionArc, TransitionId};
use crate::syntax::{spell_word, tokens};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

const MOST_GUESSES: usize = 24;
const MOST_CONSTANTS: usize = 6;
/// A longer statement goes on in the next line.
const WIDTH: usize = 100;

pub struct NewPlace {
    pub invariant: Linear,
    pub place: Slack,
    pub position: Position,
    /// The nodes that it should be named after, if its inequality holds them.
    pub subjects: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The inequality holds without the place.
    Implicit,
    /// The place makes it hold.
    Control,
}

/// The name that each place gets, with its index in the list.
pub fn names(context: &Context, places: &[NewPlace]) -> Vec<(usize, String)> {
    let writer = Writer::new(context, Role::Implicit);
    let mut names = Vec::new();
    for group in writer.groups(places) {
        for &(index, new) in &group.members {
            let position = places.iter().position(|other| std::ptr::eq(other, new));
            names.extend(position.map(|position| (position, group.name_of(index))));
        }
    }
    names
}

/// Whether a span of the text that a fix leaves lies in what the fix has inserted.
pub fn is_inserted(fix: &Fix, span: Span) -> bool {
    let (at, text) = &fix.edits[0];
    (at.start..at.start + text.len()).contains(&span.range().start)
}

/// `works` says whether a version of the fix does its job in a model with other constants. That
/// version also asserts that each place holds the slack of its inequality.
pub fn insert(
    context: &Context,
    role: Role,
    places: &[NewPlace],
    title: String,
    works: impl Fn(&Context, &Model, &Fix) -> bool,
) -> Option<Fix> {
    let model = context.source.model()?;
    let writer = Writer::new(context, role);
    let groups = writer.groups(places);
    let declared: Vec<&str> = groups.iter().map(|group| group.name.as_str()).collect();
    let added: Vec<(String, &Slack)> = groups
        .iter()
        .flat_map(|group| {
            group
                .members
                .iter()
                .map(|&(index, new)| (group.name_of(index), &new.place))
        })
        .collect();
    let write = |numbers: &Numbers, more: &[String]| {
        let lines = groups
            .iter()
            .flat_map(|group| writer.lines(group, numbers))
            .chain(more.iter().cloned());
        insertion(
            context,
            model,
            title.clone(),
            &lines.collect::<Vec<_>>(),
            &declared,
        )
    };

    // The fix itself may still have to be tried.
    let hurried = context.with_share_of_trials(0.5);
    let mut constants = model.own_constants();
    constants.truncate(MOST_CONSTANTS);
    let raised = |&(name, value): &(&str, i64)| [(name.to_string(), value.saturating_add(1))];
    let unchanged = Fix::safe(String::new(), Vec::new());
    let changes_the_net = |constant: &&(&str, i64)| {
        unchanged
            .result_with(model, &raised(constant))
            .is_some_and(|other| other.net.net != model.net.net)
    };
    let varied: Vec<(&str, i64)> = constants.iter().filter(changes_the_net).copied().collect();
    let mut numbers = Numbers::new(&varied);
    let mut best: Option<(usize, Fix)> = None;
    for _ in 0..MOST_GUESSES {
        let equations: Vec<String> = groups
            .iter()
            .flat_map(|group| writer.equation(group, &numbers))
            .collect();
        let trial = write(&numbers, &equations);
        let is_followed = |constant: &(&str, i64)| {
            let (name, value) = *constant;
            // A control place that is too strict for a larger net still works there.
            let lowered =
                (role == Role::Control && value > 2).then(|| [(name.to_string(), value - 1)]);
            lowered
                .into_iter()
                .chain([raised(constant)])
                .all(|overrides| {
                    trial
                        .result_with(model, &overrides)
                        .is_some_and(|other| works(&hurried, &other, &trial))
                })
        };
        let missed: Vec<_> = varied
            .iter()
            .filter(|constant| !is_followed(constant))
            .collect();
        if best
            .as_ref()
            .is_none_or(|(fewest, _)| missed.len() < *fewest)
        {
            let values = missed
                .iter()
                .map(|(name, value)| code(&format!("{} = {value}", spell_word(name))));
            let note = format!(
                "// Found for {}. Other values may need other places.",
                wording::list(values, MOST_CONSTANTS)
            );
            let notes = if missed.is_empty() { &[][..] } else { &[note] };
            best = Some((missed.len(), write(&numbers, notes)));
        }
        if missed.is_empty() || !hurried.has_time_for_trials() || !numbers.advance() {
            break;
        }
    }
    best?
        .1
        .if_it_gives(model, |after| adds_just(context, after, &added))
}

/// One declaration: a single place, or a family.
struct Group<'a, 'g> {
    name: String,
    /// Each with the value of the loop's variable, in ascending order.
    members: Vec<(Option<i64>, &'a NewPlace)>,
    producers: Vec<Term<'g, TransitionId>>,
    consumers: Vec<Term<'g, TransitionId>>,
    /// The invariant is `limited <= limiting + bound`.
    limited: Vec<Term<'g, PlaceId>>,
    limiting: Vec<Term<'g, PlaceId>>,
}

impl Group<'_, '_> {
    fn name_of(&self, index: Option<i64>) -> String {
        index.map_or_else(
            || self.name.clone(),
            |index| format!("{}[{index}]", self.name),
        )
    }

    fn range(&self) -> Option<Range<i64>> {
        Some(self.members.first()?.0?..self.members.last()?.0? + 1)
    }
}

struct Writer<'c> {
    context: &'c Context<'c>,
    names: Names<'c>,
    places: Grids<PlaceId>,
    transitions: Grids<TransitionId>,
    variables: Variables,
    role: Role,
}

impl<'c> Writer<'c> {
    fn new(context: &'c Context<'c>, role: Role) -> Self {
        let named = context.source.named();
        let constants = context
            .source
            .model()
            .map(Model::own_constants)
            .unwrap_or_default();
        let is_taken = |letter: &str| {
            let nodes = named
                .places
                .iter()
                .chain(named.transitions.iter())
                .map(|label| label.name.as_str());
            nodes
                .chain(constants.iter().map(|&(name, _)| name))
                .any(|name| name.split(['[', '.']).next() == Some(letter))
        };
        let variable = |letter| {
            if is_taken(letter) {
                fresh_names(context.source, letter)
                    .next()
                    .unwrap_or_default()
            } else {
                letter.into()
            }
        };
        Writer {
            context,
            role,
            names: context.names,
            places: Grids::of(&named.places),
            transitions: Grids::of(&named.transitions),
            variables: ["i", "j", "k"].map(variable),
        }
    }

    fn groups<'a>(&self, places: &'a [NewPlace]) -> Vec<Group<'a, '_>> {
        let mut groups = Vec::new();
        for orbit in places.chunk_by(|a, b| a.position.orbit == b.position.orbit) {
            match self.family(orbit) {
                Some(family) => groups.push(family),
                None => groups.extend(orbit.iter().filter_map(|new| self.group(vec![(None, new)]))),
            }
        }
        for position in 0..groups.len() {
            let stem = self.stem(groups[position].members[0].1);
            let is_free = |name: &String| groups.iter().all(|other| other.name != *name);
            let name = fresh_names(self.context.source, &stem)
                .find(is_free)
                .unwrap_or_default();
            groups[position].name = name;
        }
        groups
    }

    /// The orbit as a family, numbered by the index of whichever place makes its text the shortest.
    fn family<'a>(&self, orbit: &'a [NewPlace]) -> Option<Group<'a, '_>> {
        let first = orbit.first().filter(|_| orbit.len() > 1)?;
        let entries = first
            .invariant
            .terms
            .iter()
            .filter_map(|&(place, _)| self.places.entry(place));
        let mut anchors: Vec<(i64, &Range<i64>)> = entries
            .flat_map(|(grid, indices)| indices.iter().copied().zip(&grid.ranges))
            .collect();
        anchors.sort_by_key(|&(index, range)| (index, range.start, range.end));
        anchors.dedup();
        let numbered = anchors.into_iter().filter_map(|(anchor, range)| {
            let index = |new: &NewPlace| {
                wrapped(
                    anchor,
                    (new.position.turns - first.position.turns) as i64,
                    range,
                )
            };
            let mut members: Vec<_> = orbit.iter().map(|new| (Some(index(new)), new)).collect();
            members.sort_by_key(|&(index, _)| index);
            let is_range = members
                .windows(2)
                .all(|pair| pair[0].0.map(|index| index + 1) == pair[1].0);
            is_range.then(|| self.group(members))?
        });
        // Of two that are as short, `i + 1` reads better than `i - 1`.
        numbered.min_by_key(|group| {
            let text = self.lines(group, &Numbers::new(&[])).concat();
            (text.len(), text.matches(" - ").count())
        })
    }

    fn group<'a>(&self, members: Vec<(Option<i64>, &'a NewPlace)>) -> Option<Group<'a, '_>> {
        fn rounds<I: Id>(
            members: &[(Option<i64>, &NewPlace)],
            weights: impl Fn(&NewPlace) -> BTreeMap<I, Int>,
        ) -> Vec<Round<I>> {
            members
                .iter()
                .map(|&(index, new)| Round {
                    index,
                    weights: weights(new),
                })
                .collect()
        }
        let arcs = |arcs: &[TransitionArc]| {
            arcs.iter()
                .map(|arc| (arc.transition, arc.weight.into()))
                .collect()
        };
        let side = |new: &NewPlace, has_sign: fn(&Int) -> bool| {
            let terms = new
                .invariant
                .terms
                .iter()
                .filter(|(_, weight)| has_sign(weight));
            terms
                .map(|(place, weight)| (*place, weight.abs()))
                .collect()
        };
        Some(Group {
            name: String::new(),
            producers: family::terms(
                &self.transitions,
                rounds(&members, |new| arcs(&new.place.producers)),
            )?,
            consumers: family::terms(
                &self.transitions,
                rounds(&members, |new| arcs(&new.place.consumers)),
            )?,
            limited: family::terms(
                &self.places,
                rounds(&members, |new| side(new, Int::is_positive)),
            )?,
            limiting: family::terms(
                &self.places,
                rounds(&members, |new| side(new, Int::is_negative)),
            )?,
            members,
        })
    }

    /// `eat_room` for what `eat` lacks of a limit, `think_spare` for what `think` has above a
    /// minimum.
    fn stem(&self, new: &NewPlace) -> String {
        let is_limit = new
            .invariant
            .terms
            .iter()
            .any(|(_, weight)| weight.is_positive());
        let terms = new
            .invariant
            .terms
            .iter()
            .filter(|(_, weight)| weight.is_positive() == is_limit);
        let (named, others): (Vec<_>, Vec<_>) =
            terms.partition(|(place, _)| new.subjects.contains(&(*place).into()));
        let mut words: Vec<String> = Vec::new();
        for (place, _) in if named.is_empty() { others } else { named } {
            let name = &self.names.named.places[*place].name;
            let own = name
                .rsplit('.')
                .next()
                .and_then(|last| last.split('[').next())
                .unwrap_or_default();
            let word: String = own
                .chars()
                .map(|c| if tokens::continues_word(c) { c } else { '_' })
                .collect();
            if word.starts_with(tokens::starts_word) && !words.contains(&word) {
                words.push(word);
            }
        }
        if words.len() > 1 && self.role == Role::Control {
            return "control".into();
        }
        words.truncate(2);
        words.push(if is_limit { "room" } else { "spare" }.into());
        words.join("_")
    }

    fn sum<I: Id>(&self, terms: &[Term<I>], numbers: &Numbers) -> Vec<String>
    where
        Node: From<I>,
    {
        terms
            .iter()
            .map(|term| term.spell(self.names, &self.variables, numbers))
            .collect()
    }

    /// The invariant's lesser and greater side, without negative numbers.
    fn sides(&self, group: &Group, numbers: &Numbers) -> [Vec<String>; 2] {
        let [mut lesser, mut greater] =
            [&group.limited, &group.limiting].map(|terms| self.sum(terms, numbers));
        let bound = &group.members[0].1.invariant.bound;
        if bound.is_negative() {
            lesser.push(numbers.amount(-bound));
        } else if bound.is_positive() || greater.is_empty() {
            greater.push(numbers.amount(bound.clone()));
        }
        [lesser, greater]
    }

    fn declared_name(&self, group: &Group) -> String {
        group.range().map_or_else(
            || group.name.clone(),
            |_| format!("{}[{}]", group.name, self.variables[0]),
        )
    }

    fn lines(&self, group: &Group, numbers: &Numbers) -> Vec<String> {
        let [lesser, greater] = self.sides(group, numbers).map(|side| side.join(" + "));
        let invariant = if group.limited.is_empty() {
            format!("{greater} >= {lesser}")
        } else {
            format!("{lesser} <= {greater}")
        };
        let [producers, consumers] =
            [&group.producers, &group.consumers].map(|terms| self.sum(terms, numbers));
        let declaration = |tokens: String| {
            let marking = if tokens == "0" {
                String::new()
            } else {
                format!(" = {tokens}")
            };
            let (keyword, doc) = match self.role {
                Role::Implicit => ("implicit place", "The slack of the invariant"),
                Role::Control => ("place", "A control place that enforces"),
            };
            let head = format!("{keyword} {}{marking}:", self.declared_name(group));
            let doc = format!("/// {doc} {}.", code(&invariant));
            [vec![doc], with_arcs(head, &producers, &consumers)].concat()
        };
        self.in_loop(group, numbers, self.by_marking(group, numbers, declaration))
    }

    /// The declaration once for each marking that members have, in the branches of an `if`.
    fn by_marking(
        &self,
        group: &Group,
        numbers: &Numbers,
        declaration: impl Fn(String) -> Vec<String>,
    ) -> Vec<String> {
        let variable = &self.variables[0];
        if let [(Some(0), first), (Some(1), second)] = group.members[..] {
            match (first.place.initial, second.place.initial) {
                (0, 1) => return declaration(variable.clone()),
                (1, 0) => return declaration(format!("1 - {variable}")),
                _ => {}
            }
        }
        let mut by_tokens = BTreeMap::<Tokens, Vec<i64>>::new();
        for (index, new) in &group.members {
            by_tokens
                .entry(new.place.initial)
                .or_default()
                .extend(index);
        }
        let mut cases = Vec::from_iter(by_tokens);
        cases.sort_by_key(|(_, indices)| Reverse(indices.len()));
        let (usual, _) = cases.remove(numbers.usual(cases.len()));
        let usual = declaration(numbers.amount(usual));
        let mut lines = Vec::new();
        for (tokens, indices) in cases {
            let tests: Vec<_> = indices
                .iter()
                .map(|&index| format!("{variable} == {}", numbers.amount(index)))
                .collect();
            lines.push(format!(
                "{}if {} {{",
                if lines.is_empty() { "" } else { "} else " },
                tests.join(" or ")
            ));
            lines.extend(indented(declaration(numbers.amount(tokens))));
        }
        if lines.is_empty() {
            usual
        } else {
            [lines, block("} else".into(), usual)].concat()
        }
    }

    /// An assertion that the places hold the slack of the invariant as it is written.
    fn equation(&self, group: &Group, numbers: &Numbers) -> Vec<String> {
        let [mut lesser, greater] = self.sides(group, numbers);
        lesser.push(self.declared_name(group));
        self.in_loop(
            group,
            numbers,
            vec![format!(
                "assert {} == {}",
                lesser.join(" + "),
                greater.join(" + ")
            )],
        )
    }

    fn in_loop(&self, group: &Group, numbers: &Numbers, body: Vec<String>) -> Vec<String> {
        match group.range() {
            Some(range) => block(
                format!(
                    "for {} in {}",
                    self.variables[0],
                    spell_range(&range, numbers)
                ),
                body,
            ),
            None => body,
        }
    }
}

/// A declaration on one line or, if that is too long, with each side of the arrow on its own.
fn with_arcs(head: String, producers: &[String], consumers: &[String]) -> Vec<String> {
    let parts = [
        head.as_str(),
        &producers.join(" + "),
        "->",
        &consumers.join(" + "),
    ];
    let line = parts
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(" ");
    if line.len() <= WIDTH {
        return vec![line];
    }
    let mut lines = vec![head];
    for (terms, opening) in [(producers, ""), (consumers, "  ->")] {
        lines.extend((!opening.is_empty()).then(|| opening.to_string()));
        for (position, term) in terms.iter().enumerate() {
            match lines.last_mut() {
                Some(line) if position == 0 => *line += &format!(" {term}"),
                Some(line) if line.len() + term.len() + 3 <= WIDTH => {
                    *line += &format!(" + {term}")
                }
                _ => lines.push(format!("  + {term}")),
            }
        }
    }
    lines
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

fn block(head: String, body: Vec<String>) -> Vec<String> {
    [format!("{head} {{")]
        .into_iter()
        .chain(indented(body))
        .chain(["}".into()])
        .collect()
}

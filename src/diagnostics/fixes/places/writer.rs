//! Writes new places as text. Those that differ only by an index become a family in a loop.

use super::NewPlace;
use super::family::{self, Round, Term, Variables, spell_range};
use super::numbers::Numbers;
use crate::algebra::Int;
use crate::diagnostics::Context;
use crate::diagnostics::fixes::insert::fresh_names;
use crate::model::{Grids, Model, wrapped};
use crate::net::{Id, Linear, Node, PlaceId, Slack, Tokens, TransitionArc, TransitionId};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

/// A longer statement goes on in the next line.
const WIDTH: usize = 96;

/// One declaration: a single place, or a family.
pub struct Group<'a> {
    pub name: String,
    /// In ascending order of their indices.
    pub members: Vec<Member<'a>>,
    /// The inequality is `limited <= limiting + bound`.
    limited: Vec<Term<'a, PlaceId>>,
    limiting: Vec<Term<'a, PlaceId>>,
    /// How the bound is written, if that is not left to the guess.
    pub bound: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// The value of the loop's variable.
    pub index: Option<i64>,
    pub place: &'a NewPlace,
}

impl Group<'_> {
    pub fn name_of(&self, member: &Member) -> String {
        match member.index {
            Some(index) => format!("{}[{index}]", self.name),
            None => self.name.clone(),
        }
    }

    pub fn inequality(&self) -> &Linear {
        &self.members[0].place.inequality
    }

    fn range(&self) -> Option<Range<i64>> {
        Some(self.members.first()?.index?..self.members.last()?.index? + 1)
    }
}

pub struct Writer<'c> {
    context: &'c Context<'c>,
    places: Grids<PlaceId>,
    transitions: Grids<TransitionId>,
    variables: Variables,
}

impl<'c> Writer<'c> {
    /// `variable` is that of a loop in which the text is to stand.
    pub fn new(context: &'c Context<'c>, variable: Option<&str>) -> Self {
        let named = context.source.drawn();
        let constants = context
            .source
            .model()
            .map(Model::own_constants)
            .unwrap_or_default();
        let is_taken = |letter: &str| {
            let nodes = named.nodes().map(|node| named.label(node).name.as_str());
            let mut names = nodes.chain(constants.iter().map(|&(name, _)| name));
            names.any(|name| name.split(['[', '.']).next() == Some(letter))
        };
        let free = |letter| match is_taken(letter) {
            true => fresh_names(context.source, letter)
                .next()
                .unwrap_or_default(),
            false => letter.into(),
        };
        let letters = ["i", "j", "k"]
            .into_iter()
            .filter(|&letter| Some(letter) != variable);
        let mut variables = variable
            .map(String::from)
            .into_iter()
            .chain(letters.map(free));
        Writer {
            context,
            places: Grids::of(&named.places),
            transitions: Grids::of(&named.transitions),
            variables: std::array::from_fn(|_| variables.next().unwrap_or_default()),
        }
    }

    /// The declarations that make these places, each with a name that is free.
    pub fn groups<'a>(&'a self, places: &'a [NewPlace]) -> Vec<Group<'a>> {
        let mut groups = Vec::new();
        for orbit in places.chunk_by(|a, b| a.position.orbit == b.position.orbit) {
            let single = |place| self.group(vec![Member { index: None, place }]);
            match self.family(orbit) {
                Some(family) => groups.push(family),
                None => groups.extend(orbit.iter().filter_map(single)),
            }
        }
        for position in 0..groups.len() {
            let stem = &groups[position].members[0].place.stem;
            let is_free = |name: &String| groups.iter().all(|other| other.name != *name);
            groups[position].name = fresh_names(self.context.source, stem)
                .find(is_free)
                .unwrap_or_default();
        }
        groups
    }

    /// The orbit as a family, numbered by the index of whichever place makes its text the shortest.
    fn family<'a>(&'a self, orbit: &'a [NewPlace]) -> Option<Group<'a>> {
        let first = orbit.first().filter(|_| orbit.len() > 1)?;
        let entries = first
            .inequality
            .terms
            .iter()
            .filter_map(|&(place, _)| self.places.entry(place));
        let mut anchors: Vec<(i64, &Range<i64>)> = entries
            .flat_map(|(grid, indices)| indices.iter().copied().zip(&grid.ranges))
            .collect();
        anchors.sort_by_key(|&(index, range)| (index, range.start, range.end));
        anchors.dedup();
        let numbered = anchors.into_iter().filter_map(|(anchor, range)| {
            let member = |place: &'a NewPlace| {
                let turns = (place.position.turns - first.position.turns) as i64;
                Member {
                    index: Some(wrapped(anchor, turns, range)),
                    place,
                }
            };
            let mut members: Vec<_> = orbit.iter().map(member).collect();
            members.sort_by_key(|member| member.index);
            let is_range = members
                .windows(2)
                .all(|pair| pair[0].index.map(|index| index + 1) == pair[1].index);
            is_range.then(|| self.group(members))?
        });
        // Of two that are as short, `i + 1` reads better than `i - 1`.
        numbered.min_by_key(|group| {
            let text = self.inequality(group, &Numbers::default()).concat();
            (text.len(), text.matches(" - ").count())
        })
    }

    /// `None` if the members follow no one pattern.
    pub fn group<'a>(&'a self, members: Vec<Member<'a>>) -> Option<Group<'a>> {
        let side = |has_sign: fn(&Int) -> bool| {
            let round = |member: &Member| {
                let terms = member
                    .place
                    .inequality
                    .terms
                    .iter()
                    .filter(|(_, weight)| has_sign(weight));
                Round {
                    index: member.index,
                    weights: terms
                        .map(|(place, weight)| (*place, weight.abs()))
                        .collect(),
                }
            };
            family::terms(&self.places, members.iter().map(round).collect())
        };
        let bound = &members.first()?.place.inequality.bound;
        let is_uniform = members
            .iter()
            .all(|member| member.place.inequality.bound == *bound);
        Some(Group {
            name: String::new(),
            limited: side(Int::is_positive).filter(|_| is_uniform)?,
            limiting: side(Int::is_negative)?,
            bound: None,
            members,
        })
    }

    /// The declaration with its comment, and in its loop.
    pub fn lines(&self, keyword: &str, group: &Group, numbers: &Numbers) -> Vec<String> {
        let index = group.range().map(|_| format!("[{}]", self.variables[0]));
        let head = format!("{keyword} {}{}:", group.name, index.unwrap_or_default());
        let comment = group.members[0]
            .place
            .purpose
            .iter()
            .map(|purpose| format!("/// {purpose}"));
        let lines = comment
            .chain(wrapped_lines(head, self.inequality(group, numbers)))
            .collect();
        match group.range() {
            Some(range) => block(
                format!(
                    "for {} in {}",
                    self.variables[0],
                    spell_range(&range, numbers)
                ),
                lines,
            ),
            None => lines,
        }
    }

    /// The inequality without negative numbers, in pieces that may each start a line.
    pub fn inequality(&self, group: &Group, numbers: &Numbers) -> Vec<String> {
        let [mut lesser, mut greater] =
            [&group.limited, &group.limiting].map(|terms| self.sum(terms, numbers));
        let bound = &group.inequality().bound;
        let amount = || {
            group
                .bound
                .clone()
                .unwrap_or_else(|| numbers.amount(bound.abs()))
        };
        if bound.is_negative() || lesser.is_empty() && bound.is_zero() {
            lesser.push(amount());
        } else if bound.is_positive() || greater.is_empty() {
            greater.push(amount());
        }
        match group.limited.is_empty() {
            true if lesser.is_empty() => pieces(greater, ">=", vec!["0".into()]),
            true => pieces(greater, ">=", lesser),
            false => pieces(lesser, "<=", greater),
        }
    }

    /// The same places with tokens and arcs, without a loop. `head` runs up to the marking.
    pub fn with_arcs(
        &self,
        head: &str,
        comment: &[String],
        group: &Group,
        numbers: &Numbers,
    ) -> Option<Vec<String>> {
        let net = self.context.net;
        let slack = |member: &Member| Slack::clamped(net, &member.place.inequality);
        let slacks: Vec<Slack> = group.members.iter().map(slack).collect::<Option<_>>()?;
        let side = |arcs: fn(&Slack) -> &[TransitionArc]| {
            let round = |(member, slack): (&Member, &Slack)| Round {
                index: member.index,
                weights: arcs(slack)
                    .iter()
                    .map(|arc| (arc.transition, arc.weight.into()))
                    .collect(),
            };
            let rounds = group.members.iter().zip(&slacks).map(round).collect();
            Some(self.sum(&family::terms(&self.transitions, rounds)?, numbers))
        };
        let arcs = pieces(
            side(|slack| &slack.producers)?,
            "->",
            side(|slack| &slack.consumers)?,
        );
        let declaration = |tokens: Tokens| {
            let marking = if tokens == 0 {
                String::new()
            } else {
                format!(" = {}", numbers.amount(tokens))
            };
            [
                comment.to_vec(),
                wrapped_lines(format!("{head}{marking}:"), arcs.clone()),
            ]
            .concat()
        };
        let mut by_tokens = BTreeMap::<Tokens, Vec<i64>>::new();
        for (member, slack) in group.members.iter().zip(&slacks) {
            by_tokens
                .entry(slack.initial)
                .or_default()
                .extend(member.index);
        }
        Some(self.by_marking(Vec::from_iter(by_tokens), numbers, declaration))
    }

    /// The declaration once for each marking that members have, in the branches of an `if`.
    fn by_marking(
        &self,
        mut cases: Vec<(Tokens, Vec<i64>)>,
        numbers: &Numbers,
        declaration: impl Fn(Tokens) -> Vec<String>,
    ) -> Vec<String> {
        cases.sort_by_key(|(_, indices)| Reverse(indices.len()));
        let (usual, _) = cases.remove(numbers.usual(cases.len()));
        let mut lines = Vec::new();
        for (tokens, indices) in cases {
            let test = |&index: &i64| format!("{} == {}", self.variables[0], numbers.amount(index));
            let tests: Vec<String> = indices.iter().map(test).collect();
            let opening = if lines.is_empty() { "if" } else { "} else if" };
            lines.push(format!("{opening} {} {{", tests.join(" or ")));
            lines.extend(indented(declaration(tokens)));
        }
        match lines.is_empty() {
            true => declaration(usual),
            false => [lines, block("} else".into(), declaration(usual))].concat(),
        }
    }

    fn sum<I: Id>(&self, terms: &[Term<I>], numbers: &Numbers) -> Vec<String>
    where
        Node: From<I>,
    {
        let spell =
            |term: &Term<I>| term.spell(self.context.names.whole(), &self.variables, numbers);
        terms.iter().map(spell).collect()
    }
}

/// Two sums with a sign between them. Each piece but the first starts with its operator.
fn pieces(left: Vec<String>, sign: &str, right: Vec<String>) -> Vec<String> {
    let mut pieces = Vec::new();
    for (opening, terms) in [(None, left), (Some(sign), right)] {
        pieces.extend(opening.filter(|_| terms.is_empty()).map(String::from));
        for (position, term) in terms.into_iter().enumerate() {
            let operator = if position == 0 { opening } else { Some("+") };
            pieces.push(operator.map_or(term.clone(), |operator| format!("{operator} {term}")));
        }
    }
    pieces
}

/// Breaks the line between pieces. One that would be left alone takes the one before it along.
pub fn wrapped_lines(head: String, mut pieces: Vec<String>) -> Vec<String> {
    if let [_, .., before, last] = &mut pieces[..] {
        *before += &format!(" {last}");
        pieces.pop();
    }
    let mut lines = Vec::new();
    let mut line = head;
    for (position, piece) in pieces.into_iter().enumerate() {
        if position > 0 && line.len() + piece.len() >= WIDTH {
            lines.push(std::mem::replace(&mut line, " ".into()));
        }
        line += &format!(" {piece}");
    }
    lines.push(line);
    lines
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

pub fn block(head: String, body: Vec<String>) -> Vec<String> {
    [format!("{head} {{")]
        .into_iter()
        .chain(indented(body))
        .chain(["}".into()])
        .collect()
}

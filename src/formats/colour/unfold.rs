//! Builds the unfolded net. Each coloured node becomes a family, whose indices number the colours
//! and whose labels name them.

use super::Colouring;
use super::bindings::bindings;
use super::sorts::{Declarations, Sort};
use super::terms::{Bag, Colour, Counts, Guard, Reader, Work};
use crate::algebra::Budget;
use crate::formats::draft::{ArcKind, Declared, Draft};
use crate::formats::error::quote;
use crate::formats::export::Arcs;
use crate::formats::limits::MAX_NODES;
use crate::formats::{Error, Imported, Span, Tolerance};
use crate::net::{Id, IdVec, Label, MAX_RANKED_PAIRS, PlaceArc, PlaceId, Ranking, TransitionId};
use std::ops::Range;

/// Of one transition.
const MAX_VARIABLES: usize = 200;

struct Place {
    sort: Sort,
    /// The number of its colour 0 among the unfolded places.
    first: usize,
    initial: Counts,
    /// Whether some firing may bring it a colour that it does not start with.
    may_gain: bool,
}

struct Inscribed {
    kind: ArcKind,
    place: PlaceId,
    bag: Bag,
}

struct Unfolder<'s, 'b, 'a> {
    skeleton: &'s Imported,
    colouring: &'b Colouring<'a>,
    reader: Reader<'b, 'a>,
    places: IdVec<PlaceId, Place>,
    draft: Draft<'static>,
}

pub fn unfold(
    skeleton: Imported,
    colouring: &Colouring,
    budget: &Budget,
) -> Result<Imported, Error> {
    let mut unfolder = Unfolder {
        skeleton: &skeleton,
        colouring,
        reader: Reader {
            declarations: Declarations::new(&colouring.declarations)?,
            work: Work::new(budget),
        },
        places: IdVec::default(),
        draft: Draft::default(),
    };
    let net = &skeleton.named.net;
    for place in net.places() {
        unfolder.place(place)?;
    }
    let arcs = unfolder.arcs()?;
    let families = net
        .transitions()
        .map(|id| unfolder.transition(id, &arcs[id]));
    let families = families.collect::<Result<_, _>>()?;
    unfolder.priorities(&families)?;
    unfolder.endings()?;
    let mut draft = unfolder.draft;
    draft.name.clone_from(&skeleton.named.name);
    draft.span = skeleton.span;
    draft.notes = skeleton.notes;
    Ok(Imported {
        ignores_time: skeleton.ignores_time,
        ..draft.finish(Tolerance::Nothing)?
    })
}

/// The member of a family with these indices, which stand for these colours.
fn member(
    family: &Label,
    indices: &[u64],
    colours: impl FnOnce() -> String,
    span: &Span,
) -> Declared<'static> {
    let suffix: String = indices.iter().map(|index| format!("[{index}]")).collect();
    let mut declared = Declared::new(format!("{}{suffix}", family.name), span.clone());
    declared.is_silent = family.is_silent;
    declared.text = match indices {
        [] => family.text.clone().map(Into::into),
        _ => Some(format!("{}({})", family.shown(), colours()).into()),
    };
    declared
}

impl Unfolder<'_, '_, '_> {
    fn refuse(&self, place: PlaceId, predicate: &str) -> Error {
        let name = quote(&self.skeleton.named.places[place].name);
        Error::unsupported(
            self.skeleton.places[place].clone(),
            format!("the coloured place {name} {predicate}"),
        )
    }

    fn place(&mut self, id: PlaceId) -> Result<(), Error> {
        let named = &self.skeleton.named;
        let span = &self.skeleton.places[id];
        let reader = &mut self.reader;
        let sort = self.colouring.sorts.get(&id.into());
        let sort = sort.map_or(Ok(Sort::default()), |sort| {
            reader.declarations.sort(sort, 0)
        })?;
        let initial = match self.colouring.terms.get(&id.into()) {
            Some(term) => {
                let bag = reader.bag_of(term, &sort, 0)?;
                if !variables_of([&bag]).is_empty() {
                    return Err(term.fault("has a variable, and is a marking"));
                }
                bag.counts(&[], &mut reader.work)
                    .map_err(|fault| fault.at(span.clone()))?
            }
            None if sort.size() == 1 || named.net.initial()[id] == 0 => {
                Counts::from([(0, named.net.initial()[id])])
            }
            None => return Err(self.refuse(id, "has tokens without colours")),
        };
        let capacity = named.net.capacity(id);
        if capacity.is_some() && sort.size() > 1 {
            return Err(self.refuse(id, "has a capacity"));
        }
        let first = self
            .places
            .last()
            .map_or(0, |last| last.first + last.sort.size() as usize);
        for colour in 0..sort.size() {
            self.reader
                .work
                .spend(1)
                .map_err(|fault| fault.at(span.clone()))?;
            let place = self.draft.place(member(
                &named.places[id],
                &sort.digits(colour),
                || sort.name(colour),
                span,
            ))?;
            self.draft.add_tokens(
                place,
                initial.get(&colour).copied().unwrap_or(0),
                span.clone(),
            )?;
            capacity.map_or(Ok(()), |capacity| self.draft.set_capacity(place, capacity))?;
        }
        self.places.push(Place {
            sort,
            first,
            initial,
            may_gain: false,
        });
        Ok(())
    }

    fn arcs(&mut self) -> Result<IdVec<TransitionId, Vec<Inscribed>>, Error> {
        let net = &self.skeleton.named.net;
        let mut all = net
            .transitions()
            .map(|id| self.plain_arcs(id))
            .collect::<Result<IdVec<_, _>, _>>()?;
        for arc in &self.colouring.arcs {
            let (id, place) = arc.ends;
            let bag = self.reader.bag_of(&arc.term, &self.places[place].sort, 0)?;
            all[id].push(Inscribed {
                kind: arc.kind,
                place,
                bag,
            });
        }
        for (id, arcs) in all.entries() {
            self.reader
                .work
                .spend((arcs.len() * arcs.len() / 16) as u64)
                .map_err(|fault| fault.at(self.skeleton.transitions[id].clone()))?;
            for output in arcs.iter().filter(|arc| arc.kind == ArcKind::Output) {
                let is_undone = |input: &Inscribed| {
                    input.kind == ArcKind::Input
                        && input.place == output.place
                        && input.bag == output.bag
                };
                self.places[output.place].may_gain |= !arcs.iter().any(is_undone);
            }
        }
        Ok(all)
    }

    /// Those of the skeleton, which have weights and no colours.
    fn plain_arcs(&self, id: TransitionId) -> Result<Vec<Inscribed>, Error> {
        let net = &self.skeleton.named.net;
        let Arcs {
            inputs,
            outputs,
            reads,
        } = Arcs::of(net, id);
        let mut arcs = Vec::new();
        for (kind, list) in [
            (ArcKind::Input, &inputs[..]),
            (ArcKind::Output, &outputs),
            (ArcKind::Read, &reads),
            (ArcKind::Inhibitor, net.inhibitors(id)),
        ] {
            for &PlaceArc { place, weight } in list {
                let bag = match self.places[place].sort.size() {
                    1 => Bag::Times(weight, Bag::One(Colour::Constant(0)).into()),
                    size if kind == ArcKind::Inhibitor && weight == 1 => Bag::All(size),
                    _ if kind == ArcKind::Inhibitor => {
                        return Err(self.refuse(
                            place,
                            "has an inhibitor arc that adds up tokens of several colours",
                        ));
                    }
                    _ => return Err(self.refuse(place, "has an arc without colours")),
                };
                arcs.push(Inscribed { kind, place, bag });
            }
        }
        Ok(arcs)
    }

    /// The parts of the guard. A place that gains no colours is a table, and adds one for each
    /// lookup.
    fn conjuncts(&mut self, id: TransitionId, arcs: &[Inscribed]) -> Result<Vec<Guard>, Error> {
        let written = self.colouring.terms.get(&id.into());
        let guard = written.map(|term| self.reader.guard(term)).transpose()?;
        let mut conjuncts = guard.map(Guard::into_conjuncts).unwrap_or_default();
        for arc in arcs
            .iter()
            .filter(|arc| matches!(arc.kind, ArcKind::Input | ArcKind::Read))
        {
            let place = &self.places[arc.place];
            let mut lookups = Vec::new();
            arc.bag.colours(
                !place.may_gain && place.sort.size() > 1,
                &mut |colour, is_sure| lookups.extend(is_sure.then_some(colour)),
            );
            for colour in lookups {
                self.reader
                    .work
                    .spend(place.initial.len() as u64)
                    .map_err(|fault| fault.at(self.skeleton.transitions[id].clone()))?;
                let marked = place.initial.iter().filter(|&(_, &count)| count > 0);
                conjuncts.push(Guard::Among(
                    colour.clone(),
                    marked.map(|(&colour, _)| colour).collect(),
                ));
            }
        }
        Ok(conjuncts)
    }

    /// Returns the numbers of its members.
    fn transition(&mut self, id: TransitionId, arcs: &[Inscribed]) -> Result<Range<usize>, Error> {
        let label = &self.skeleton.named.transitions[id];
        let span = &self.skeleton.transitions[id];
        let conjuncts = self.conjuncts(id, arcs)?;
        let mut own = variables_of(arcs.iter().map(|arc| &arc.bag));
        for conjunct in &conjuncts {
            conjunct.variables(&mut own);
        }
        own.sort_unstable();
        own.dedup();
        if own.len() > MAX_VARIABLES {
            return Err(Error::too_many(
                span.clone(),
                MAX_VARIABLES,
                "variables in a transition",
            ));
        }
        let Reader { declarations, work } = &mut self.reader;
        let variables = &declarations.variables;
        let room = MAX_NODES - self.draft.node_count();
        let found = bindings(variables, &own, &conjuncts, room, work)
            .map_err(|fault| fault.at(span.clone()))?;
        if found.len() > room {
            return Err(Error::too_many(
                span.clone(),
                MAX_NODES,
                "nodes once its colours are unfolded",
            ));
        } else if found.is_empty() {
            // The transition stays, so that it is reported as dead.
            let dead = self
                .draft
                .transition(member(label, &[], String::new, span))?;
            let never = self
                .draft
                .place(Declared::new(format!("{}.guard", label.name), span.clone()))?;
            self.draft
                .arc(ArcKind::Input, (dead, never), 1, span.clone())?;
            return Ok(dead.index()..dead.index() + 1);
        }
        let mut binding = vec![0; variables.len()];
        let mut end = 0;
        for values in &found {
            for (&variable, &value) in own.iter().zip(values) {
                binding[variable] = value;
            }
            let assignment = |&number: &usize| {
                let variable = &variables[number];
                format!("{}={}", variable.name, variable.sort.name(binding[number]))
            };
            let colours = || own.iter().map(assignment).collect::<Vec<_>>().join(", ");
            let new = self
                .draft
                .transition(member(label, values, colours, span))?;
            end = new.index() + 1;
            for arc in arcs {
                for (colour, weight) in arc
                    .bag
                    .counts(&binding, work)
                    .map_err(|fault| fault.at(span.clone()))?
                {
                    let place = PlaceId::new(self.places[arc.place].first + colour as usize);
                    self.draft
                        .arc(arc.kind, (new, place), weight, span.clone())?;
                }
            }
        }
        Ok(end - found.len()..end)
    }

    fn priorities(&mut self, families: &IdVec<TransitionId, Range<usize>>) -> Result<(), Error> {
        let priorities = self.skeleton.named.net.priorities();
        let members = |id: TransitionId| families[id].clone().map(TransitionId::new);
        let ranks = &mut self.draft.ranks;
        for (id, _) in families
            .entries()
            .filter(|&(id, _)| priorities.level(id) > 0)
        {
            ranks
                .levels
                .extend(members(id).map(|member| (member, priorities.level(id))));
        }
        for Ranking { higher, lower } in priorities.rankings() {
            if ranks.pairs.len() + families[higher].len() * families[lower].len() > MAX_RANKED_PAIRS
            {
                return Err(Error::too_many(
                    self.skeleton.transitions[higher].clone(),
                    MAX_RANKED_PAIRS,
                    "pairs in priority",
                ));
            }
            let pairs = members(higher)
                .flat_map(|higher| members(lower).map(move |lower| Ranking { higher, lower }));
            ranks.pairs.extend(pairs);
        }
        Ok(())
    }

    fn endings(&mut self) -> Result<(), Error> {
        for (ending, span) in self
            .skeleton
            .named
            .endings
            .iter()
            .zip(&self.skeleton.endings)
        {
            let unfolded = |arc: &PlaceArc| match &self.places[arc.place] {
                place if place.sort.size() == 1 => Ok(PlaceArc {
                    place: PlaceId::new(place.first),
                    ..*arc
                }),
                _ => Err(self.refuse(arc.place, "is in a final marking, which has no colours")),
            };
            let tokens = ending.iter().map(unfolded).collect::<Result<_, _>>()?;
            self.draft.ending(tokens, span.clone());
        }
        Ok(())
    }
}

fn variables_of<'t>(bags: impl IntoIterator<Item = &'t Bag>) -> Vec<usize> {
    let mut found = Vec::new();
    for bag in bags {
        bag.colours(false, &mut |colour, _| colour.variables(&mut found));
    }
    found
}

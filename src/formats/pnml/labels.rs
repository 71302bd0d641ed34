//! Reads one place, transition or arc, with the labels and attributes that each dialect gives it.

use super::timing::{self, Urgency};
use super::tools::ToolData;
use super::{ArcExtras, ArcType, NodeColours, NodeKind, RawArc, RawNet, RawNode, geometry};
use crate::formats::colour;
use crate::formats::draft::Declared;
use crate::formats::error::quote;
use crate::formats::loss::Loss;
use crate::formats::xml::Branch;
use crate::formats::xml::{Cursor, Element, Value};
use crate::formats::{Error, Span};
use crate::net::Spot;
use crate::net::Tokens;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// TAPAAL's named numbers.
pub type Constants<'a> = FxHashMap<Cow<'a, str>, Tokens>;

pub struct Labels<'r, 'a> {
    pub cursor: &'r mut Cursor<'a>,
    pub net: &'r mut RawNet<'a>,
    pub constants: &'r Constants<'a>,
}

impl<'a> Labels<'_, 'a> {
    pub fn place(&mut self, element: &Element<'a>) -> Result<RawNode<'a>, Error> {
        let mut tokens = None;
        let mut capacity = None;
        let mut is_store = false;
        let mut dots = 0;
        let mut colours = NodeColours::default();
        let mut data = ToolData::default();
        let mut declared = self.declaration(element, |key, value, net| match key {
            "initialMarking" | "marking" => tokens = Some(value),
            "capacity" => capacity = Some(value),
            "invariant" if !value.text.contains("inf") => {
                net.losses.add(Loss::AgeInvariant, value.span)
            }
            _ => {}
        })?;
        while let Some(child) = self.cursor.child(element)? {
            match child.name {
                "initialMarking" | "initialmarking" | "InitialMarking" | "marking" | "tokens" => {
                    tokens = self.valued_label(&child)?.or(tokens);
                }
                "capacity" => capacity = self.valued_label(&child)?,
                "type" => {
                    let (text, sort) = self.label_and_structure(&child)?;
                    is_store = sort.is_none() && text.is_some_and(|kind| kind.text == "store");
                    colours.sort = sort;
                }
                "hlinitialMarking" => colours.term = self.term(&child, &mut dots)?,
                _ => self.of_node(&child, &mut declared, &mut data)?,
            }
        }
        if is_store {
            self.net.losses.add(Loss::DataStore, declared.span.clone());
            return Ok(RawNode::new(declared, NodeKind::Dropped));
        }
        let tokens = tokens.map_or(0, |value| self.amount(&value)).max(dots);
        // As in PIPE, a capacity of 0 is none.
        let capacity = capacity
            .map(|value| self.amount(&value))
            .filter(|&capacity| capacity > 0)
            .or(data.capacity);
        Ok(data.node(declared, NodeKind::Place { tokens, capacity }, colours))
    }

    pub fn transition(&mut self, element: &Element<'a>) -> Result<RawNode<'a>, Error> {
        let mut priority = None;
        let mut timed = None;
        let mut rate = None;
        let mut is_infinite_server = false;
        let mut colours = NodeColours::default();
        let mut data = ToolData::default();
        let mut declared = self.declaration(element, |key, value, net| match key {
            "urgent" if value.text == "true" => net.losses.add(Loss::Urgency, value.span),
            "guard" if !matches!(value.text.trim(), "" | "true") => {
                net.losses.add(Loss::DataGuard, value.span)
            }
            "priority" => priority = Some(value),
            "invisible" => data.is_silent = value.text == "true",
            _ => {}
        })?;
        while let Some(child) = self.cursor.child(element)? {
            match child.name {
                "priority" => priority = self.valued_label(&child)?,
                "timed" => timed = self.valued_label(&child)?.map(|timed| timed.text == "true"),
                "rate" => rate = self.cursor.label(&child)?,
                "infiniteServer" => {
                    is_infinite_server = self
                        .cursor
                        .label(&child)?
                        .is_some_and(|flag| flag.text == "true")
                }
                "delay" => timing::delay(self.cursor, &child, &mut self.net.losses)?,
                "condition" => colours.term = self.structure(&child)?,
                "type" => {
                    let kind = self.valued_label(&child)?;
                    if let Some(kind) = kind.filter(|kind| kind.text.eq_ignore_ascii_case("xor")) {
                        self.refuse(
                            kind.span,
                            "a place/transition net cannot hold this XOR connector".into(),
                        );
                    }
                }
                "send" | "receive" | "synchronize" => {
                    self.net.losses.add(Loss::Port, child.span());
                    self.cursor.skip(&child)?;
                }
                _ => self.of_node(&child, &mut declared, &mut data)?,
            }
        }
        let of_pipe = timed
            .zip(rate)
            .map(|(is_timed, rate)| timing::of_pipe(is_timed, &rate.text, is_infinite_server));
        let stochastic = data.stochastic().or(of_pipe).map(Box::new);
        if let Some(Value { text, span }) = data.distribution.take() {
            timed = Some(!text.eq_ignore_ascii_case("IMMEDIATE"));
            if timed == Some(true) && !timing::is_unlimited(&text) {
                self.net.losses.add(Loss::Distribution, span);
            }
        }
        let priority = match priority.or(data.priority.take()) {
            Some(value) => self.priority(value),
            // As in PIPE, an immediate transition has priority 1 unless it says otherwise.
            None => i64::from(timed.is_some()),
        };
        let urgency = Urgency {
            stochastic,
            is_timed: timed == Some(true),
            priority,
        };
        Ok(data.node(declared, NodeKind::Transition(urgency), colours))
    }

    fn priority(&mut self, Value { text, span }: Value) -> i64 {
        let whole = text.trim().strip_suffix(".0").unwrap_or(text.trim());
        whole.parse().unwrap_or_else(|_| {
            self.refuse(
                span,
                format!(
                    "expected a whole number as the priority, found {}",
                    quote(&text)
                ),
            );
            0
        })
    }

    /// A child that places and transitions have alike.
    fn of_node(
        &mut self,
        child: &Element<'a>,
        declared: &mut Declared<'a>,
        data: &mut ToolData<'a>,
    ) -> Result<(), Error> {
        match child.name {
            "name" => declared.label = self.cursor.label(child)?.map(|value| value.text),
            "graphics" => {
                geometry::positions(self.cursor, child, |spot| declared.position = Some(spot))?
            }
            "toolspecific" => data.read(self.cursor, child)?,
            _ => self.other(child)?,
        }
        Ok(())
    }

    pub fn reference(&mut self, element: &Element<'a>) -> Result<RawNode<'a>, Error> {
        let target = self
            .cursor
            .attribute(element, "ref")?
            .ok_or_else(|| missing(element, "ref"))?;
        let declared = self.declaration(element, |_, _, _| {})?;
        self.cursor.skip(element)?;
        Ok(RawNode::new(declared, NodeKind::Reference(target.text)))
    }

    /// Reads the id and the name, and hands the other attributes to `other`.
    fn declaration(
        &mut self,
        element: &Element<'a>,
        mut other: impl FnMut(&str, Value<'a>, &mut RawNet<'a>),
    ) -> Result<Declared<'a>, Error> {
        let mut id = None;
        let mut label = None;
        let mut x = None;
        let mut y = None;
        self.cursor.attributes(element, |key, raw| {
            let value = self.cursor.value(raw)?;
            match key {
                "id" => id = Some(value),
                "name" => label = Some(value.text),
                "positionX" => x = geometry::number(raw),
                "positionY" => y = geometry::number(raw),
                _ => other(key, value, self.net),
            }
            Ok(())
        })?;
        let id = id.ok_or_else(|| missing(element, "id"))?;
        Ok(Declared {
            label,
            position: x.zip(y).and_then(|(x, y)| Spot::new(x, y)),
            ..Declared::new(id.text, id.span)
        })
    }

    pub fn arc(&mut self, element: &Element<'a>) -> Result<(), Error> {
        let mut source = None;
        let mut target = None;
        let mut through = None;
        let mut kind = None;
        let mut weight = None;
        let mut inscription = None;
        let mut dots = 0;
        let mut extras = ArcExtras::default();
        let mut path = Vec::new();
        let mut data = ToolData::default();
        self.cursor.attributes(element, |key, raw| {
            let slot = match key {
                "source" => &mut source,
                "target" => &mut target,
                "transition" => &mut through,
                "type" => &mut kind,
                "weight" => &mut weight,
                "inscription" => &mut inscription,
                _ => return Ok(()),
            };
            *slot = Some(self.cursor.value(raw)?);
            Ok(())
        })?;
        // TAPAAL's inscription is a weight, or the ages that a token may have.
        let ages = inscription.take_if(|value| value.text.starts_with(['[', '(']));
        let ages = ages.filter(|ages| !ages.text.replace(' ', "").starts_with("[0,inf)"));
        if let Some(ages) = &ages {
            self.net.losses.add(Loss::TimeInterval, ages.span.clone());
        }
        weight = weight.or(inscription);
        let mut kind = kind.map_or(ArcType::Normal, |kind| self.arc_type(kind));
        while let Some(child) = self.cursor.child(element)? {
            match child.name {
                "inscription" | "Inscription" | "weight" | "multiplicity" => {
                    weight = self.valued_label(&child)?.or(weight)
                }
                "type" | "arctype" | "arcType" => {
                    let named = self.valued_label(&child)?.map(|named| self.arc_type(named));
                    kind = named
                        .filter(|&named| named != ArcType::Normal)
                        .unwrap_or(kind);
                }
                "hlinscription" => {
                    extras.inscription = self.term(&child, &mut dots)?.map(Into::into)
                }
                "toolspecific" => data.read(self.cursor, &child)?,
                "graphics" => {
                    geometry::positions(self.cursor, &child, |spot| extras.bends.push(spot))?
                }
                "arcpath" => path.extend(geometry::path_point(self.cursor, &child)?),
                _ => self.other(&child)?,
            }
        }
        if element.name == "inhibitorArc" {
            kind = ArcType::Inhibitor;
        }
        // Tokens of other ages do not inhibit, so only the net without the arc has every run.
        if kind == ArcType::Inhibitor && ages.is_some() {
            kind = ArcType::Dropped;
        }
        extras.read = data.read;
        // A path has its two ends too.
        extras.bends.extend(
            path.get(1..path.len().saturating_sub(1))
                .unwrap_or_default(),
        );
        let mut weight = weight.map_or(1, |value| self.amount(&value)).max(dots);
        // PIPE gives an inhibitor arc no weight, which it may save as a count of 0.
        if kind == ArcType::Inhibitor {
            weight = weight.max(1);
        }
        let mut source = source.ok_or_else(|| missing(element, "source"))?.text;
        let target = target.ok_or_else(|| missing(element, "target"))?.text;
        let span = (element.span().start as u32, element.span().end as u32);
        let mut add = |source, target, extras: ArcExtras<'a>| {
            if extras.read.is_some() || extras.inscription.is_some() || !extras.bends.is_empty() {
                self.net.extras.push((self.net.arcs.len(), extras));
            }
            self.net.arcs.push(RawArc {
                source,
                target,
                weight,
                span,
                kind,
            });
        };
        if let Some(Value { text, .. }) = through {
            let inscription = extras.inscription.clone();
            add(
                source,
                text.clone(),
                ArcExtras {
                    inscription,
                    ..ArcExtras::default()
                },
            );
            source = text;
        }
        add(source, target, extras);
        Ok(())
    }

    fn arc_type(&mut self, kind: Value) -> ArcType {
        let loss = match kind.text.trim().to_ascii_lowercase().as_str() {
            "" | "normal" | "regular" | "timed" | "transport" | "arc" => return ArcType::Normal,
            "inhibitor" | "inhibition" | "tapninhibitor" => return ArcType::Inhibitor,
            "read" | "test" => return ArcType::Read,
            "biflow" | "double" => return ArcType::Both,
            "reset" => Loss::ResetArc,
            "stopwatch" | "stopwatch-inhibitor" => Loss::StopwatchArc,
            "priority" => return ArcType::Priority,
            _ => {
                self.refuse(
                    kind.span,
                    format!(
                        "a place/transition net has no arcs of type {}",
                        quote(&kind.text)
                    ),
                );
                return ArcType::Dropped;
            }
        };
        self.net.losses.add(loss, kind.span);
        ArcType::Dropped
    }

    /// A label whose text may also be its `value` attribute.
    fn valued_label(&mut self, element: &Element<'a>) -> Result<Option<Value<'a>>, Error> {
        match self.cursor.label(element)? {
            None => self.cursor.attribute(element, "value"),
            text => Ok(text),
        }
    }

    fn amount(&mut self, value: &Value<'a>) -> Tokens {
        let amount = self.net.colours.amount(value, &mut self.net.losses);
        amount
            .or_else(|error| self.constants.get(&value.text).copied().ok_or(error))
            .unwrap_or_else(|error| {
                self.net.refusal.get_or_insert(error);
                0
            })
    }

    /// The text of a label, and the expression in it.
    fn label_and_structure(
        &mut self,
        element: &Element<'a>,
    ) -> Result<(Option<Value<'a>>, Option<Branch<'a>>), Error> {
        let mut text = self.cursor.attribute(element, "value")?;
        let mut structure = None;
        while let Some(child) = self.cursor.child(element)? {
            match child.name {
                "text" | "value" => text = self.cursor.label(&child)?,
                "structure" => structure = self.cursor.branch(&child, colour::keep)?.children.pop(),
                _ => self.cursor.skip(&child)?,
            }
        }
        Ok((text, structure))
    }

    fn structure(&mut self, element: &Element<'a>) -> Result<Option<Branch<'a>>, Error> {
        let (text, structure) = self.label_and_structure(element)?;
        if let Some(text) = text.filter(|text| structure.is_none() && text.text != "true") {
            let message = format!(
                "this is a high-level net whose expression {} has no `<structure>`",
                quote(&text.text)
            );
            self.refuse(text.span, message);
        }
        Ok(structure)
    }

    /// A multiset of colours. One of plain tokens is counted in `dots` instead.
    fn term(
        &mut self,
        element: &Element<'a>,
        dots: &mut Tokens,
    ) -> Result<Option<Branch<'a>>, Error> {
        let term = self.structure(element)?;
        let count = term.as_ref().and_then(colour::plain_tokens);
        *dots = count.unwrap_or(0);
        Ok(term.filter(|_| count.is_none()))
    }

    fn other(&mut self, element: &Element<'a>) -> Result<(), Error> {
        match element.name {
            "colorinterval" => self.net.losses.add(Loss::TimeInterval, element.span()),
            "colorinvariant" => self.net.losses.add(Loss::AgeInvariant, element.span()),
            _ => {}
        }
        self.cursor.skip(element)
    }

    fn refuse(&mut self, span: Span, message: String) {
        self.net
            .refusal
            .get_or_insert(Error::unsupported(span, message));
    }
}

fn missing(element: &Element, attribute: &str) -> Error {
    Error::malformed(
        element.span(),
        format!("this `<{}>` has no `{attribute}`", element.name),
    )
}

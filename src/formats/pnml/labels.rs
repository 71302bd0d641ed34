//! Reads one place, transition or arc, with the labels and attributes that each dialect gives it.

use super::{ArcType, NodeKind, RawArc, RawNet, dots, timing};
use crate::formats::draft::{Declared, natural};
use crate::formats::error::quote;
use crate::formats::loss::Loss;
use crate::formats::xml::{Cursor, Element, Value};
use crate::formats::{Error, Span};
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
    pub fn place(&mut self, element: &Element<'a>) -> Result<(Declared<'a>, NodeKind<'a>), Error> {
        let mut tokens = None;
        let mut capacity = None;
        let mut own_capacity = None;
        let mut is_store = false;
        let mut dots = 0;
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
                "name" => declared.label = self.cursor.label(&child)?.map(|value| value.text),
                "initialMarking" | "initialmarking" | "InitialMarking" | "marking" | "tokens" => {
                    tokens = self.valued_label(&child)?.or(tokens);
                }
                "capacity" => capacity = self.valued_label(&child)?,
                "toolspecific" => {
                    own_capacity = self.own_data(&child, "capacity")?.or(own_capacity)
                }
                "type" => {
                    is_store = self
                        .valued_label(&child)?
                        .is_some_and(|kind| kind.text == "store")
                }
                "hlinitialMarking" => dots = self.dots(&child)?,
                _ => self.other(&child)?,
            }
        }
        if is_store {
            self.net.losses.add(Loss::DataStore, declared.span.clone());
            return Ok((declared, NodeKind::Dropped));
        }
        let tokens = tokens.map_or(0, |value| self.amount(&value)).max(dots);
        // As in PIPE, a capacity of 0 is none.
        let capacity = capacity
            .map(|value| self.amount(&value))
            .filter(|&capacity| capacity > 0)
            .or(own_capacity);
        Ok((declared, NodeKind::Place { tokens, capacity }))
    }

    pub fn transition(
        &mut self,
        element: &Element<'a>,
    ) -> Result<(Declared<'a>, NodeKind<'a>), Error> {
        let mut priority = None;
        let mut timed = None;
        let mut declared = self.declaration(element, |key, value, net| match key {
            "urgent" if value.text == "true" => net.losses.add(Loss::Urgency, value.span),
            "guard" if !matches!(value.text.trim(), "" | "true") => {
                net.losses.add(Loss::DataGuard, value.span)
            }
            "priority" => priority = Some(value),
            _ => {}
        })?;
        while let Some(child) = self.cursor.child(element)? {
            match child.name {
                "name" => declared.label = self.cursor.label(&child)?.map(|value| value.text),
                "priority" => priority = self.valued_label(&child)?,
                "timed" => timed = self.valued_label(&child)?,
                "delay" => timing::delay(self.cursor, &child, &mut self.net.losses)?,
                "type" => {
                    if let Some(kind) = self
                        .valued_label(&child)?
                        .filter(|kind| kind.text.eq_ignore_ascii_case("xor"))
                    {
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
                _ => self.other(&child)?,
            }
        }
        self.net.timing.add(timed, priority, &declared.span);
        Ok((declared, NodeKind::Transition))
    }

    pub fn reference(
        &mut self,
        element: &Element<'a>,
    ) -> Result<(Declared<'a>, NodeKind<'a>), Error> {
        let target = self
            .cursor
            .attribute(element, "ref")?
            .ok_or_else(|| missing(element, "ref"))?;
        let declared = self.declaration(element, |_, _, _| {})?;
        self.cursor.skip(element)?;
        Ok((declared, NodeKind::Reference(target.text)))
    }

    /// Reads the id and the name, and hands the other attributes to `other`.
    fn declaration(
        &mut self,
        element: &Element<'a>,
        mut other: impl FnMut(&str, Value<'a>, &mut RawNet<'a>),
    ) -> Result<Declared<'a>, Error> {
        let mut id = None;
        let mut label = None;
        self.cursor.attributes(element, |key, raw| {
            let value = self.cursor.value(raw)?;
            match key {
                "id" => id = Some(value),
                "name" => label = Some(value.text),
                _ => other(key, value, self.net),
            }
            Ok(())
        })?;
        let id = id.ok_or_else(|| missing(element, "id"))?;
        Ok(Declared {
            id: id.text,
            label,
            span: id.span,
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
        if let Some(ages) = ages.filter(|ages| !ages.text.replace(' ', "").starts_with("[0,inf)")) {
            self.net.losses.add(Loss::TimeInterval, ages.span);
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
                "hlinscription" => dots = self.dots(&child)?,
                "toolspecific" => {
                    let read = self.own_data(&child, "read")?;
                    self.net
                        .reads
                        .extend(read.map(|read| (self.net.arcs.len(), read)));
                }
                _ => self.other(&child)?,
            }
        }
        if element.name == "inhibitorArc" {
            kind = ArcType::Inhibitor;
        }
        let mut weight = weight.map_or(1, |value| self.amount(&value)).max(dots);
        // PIPE gives an inhibitor arc no weight, which it may save as a count of 0.
        if kind == ArcType::Inhibitor {
            weight = weight.max(1);
        }
        let mut source = source.ok_or_else(|| missing(element, "source"))?.text;
        let target = target.ok_or_else(|| missing(element, "target"))?.text;
        let span = (element.span().start as u32, element.span().end as u32);
        if let Some(Value { text, .. }) = through {
            self.net.arcs.push(RawArc {
                source,
                target: text.clone(),
                weight,
                span,
                kind,
            });
            source = text;
        }
        self.net.arcs.push(RawArc {
            source,
            target,
            weight,
            span,
            kind,
        });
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
            "priority" => Loss::Priority,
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

    /// Goes through a `<toolspecific>`, and gives the number of this name if our own writer left
    /// one.
    fn own_data(&mut self, element: &Element<'a>, name: &str) -> Result<Option<Tokens>, Error> {
        let mut number = None;
        while let Some(child) = self.cursor.child(element)? {
            if child.name == name
                && self
                    .cursor
                    .attribute(element, "tool")?
                    .is_some_and(|tool| tool.text == "pnet")
            {
                number = self
                    .cursor
                    .label(&child)?
                    .map(|value| natural(&value.text, value.span))
                    .transpose()?;
            } else {
                self.cursor.skip(&child)?;
            }
        }
        Ok(number)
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

    fn dots(&mut self, element: &Element<'a>) -> Result<Tokens, Error> {
        let count = dots::count(self.cursor, element)?;
        if count.is_none() {
            self.refuse_colours(element);
        }
        Ok(count.unwrap_or(0))
    }

    fn other(&mut self, element: &Element<'a>) -> Result<(), Error> {
        match element.name {
            "condition" => self.refuse_colours(element),
            "colorinterval" => self.net.losses.add(Loss::TimeInterval, element.span()),
            "colorinvariant" => self.net.losses.add(Loss::AgeInvariant, element.span()),
            _ => {}
        }
        self.cursor.skip(element)
    }

    fn refuse_colours(&mut self, element: &Element) {
        self.net.refusal.get_or_insert_with(|| {
            let message = format!(
                "this is a high-level (coloured) net: it has `<{}>`",
                element.name
            );
            Error::unsupported(element.span(), message)
                .help("unfold it to a place/transition net first")
        });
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

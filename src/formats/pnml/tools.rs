//! What the `<toolspecific>` elements of ProM, pm4py and pnet itself say of a node or an arc.

use super::{NodeColours, NodeKind, RawNode};
use crate::formats::Error;
use crate::formats::draft::{Declared, natural};
use crate::formats::stochastic::{Law, Stochastic};
use crate::formats::xml::{Cursor, Element, Value};
use crate::net::Delay;
use crate::net::Tokens;

#[derive(Default)]
pub struct ToolData<'a> {
    pub is_silent: bool,
    pub distribution: Option<Value<'a>>,
    pub priority: Option<Value<'a>>,
    parameters: Option<Value<'a>>,
    weight: Option<f64>,
    /// Whether it has a version or a key that pm4py does not write.
    is_from_prom: bool,
    pub capacity: Option<Tokens>,
    pub read: Option<Tokens>,
    /// The name of a node whose `<name>` is its label.
    name: Option<Value<'a>>,
}

impl<'a> ToolData<'a> {
    pub fn read(&mut self, cursor: &mut Cursor<'a>, element: &Element<'a>) -> Result<(), Error> {
        let tool = cursor
            .attribute(element, "tool")?
            .map(|tool| tool.text)
            .unwrap_or_default();
        let activity = cursor.attribute(element, "activity")?;
        self.is_silent |= activity.is_some_and(|activity| activity.text.contains("$invisible$"));
        let version = cursor.attribute(element, "version")?;
        self.is_from_prom |=
            tool == "StochasticPetriNet" && version.is_some_and(|version| version.text == "0.1");
        while let Some(child) = cursor.child(element)? {
            let key = match &*tool {
                "pnet" => child.name.into(),
                "StochasticPetriNet" => cursor
                    .attribute(&child, "key")?
                    .map(|key| key.text)
                    .unwrap_or_default(),
                _ => {
                    cursor.skip(&child)?;
                    continue;
                }
            };
            self.is_from_prom |= key == "trainingData";
            let Some(value) = cursor.label(&child)? else {
                continue;
            };
            match &*key {
                "capacity" => self.capacity = Some(natural(&value.text, value.span)?),
                "read" => self.read = Some(natural(&value.text, value.span)?),
                "name" => self.name = Some(value),
                "distributionType" => self.distribution = Some(value),
                "distributionParameters" => self.parameters = Some(value),
                "weight" => self.weight = Some(value.text.parse().unwrap_or(f64::NAN)),
                "priority" => self.priority = Some(value),
                "invisible" => self.is_silent |= value.text.eq_ignore_ascii_case("true"),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn stochastic(&self) -> Option<Stochastic> {
        let distribution = &self.distribution.as_ref()?.text;
        let parameters = self.parameters.as_ref().map_or("", |value| &value.text);
        let law = match super::timing::law(distribution, parameters) {
            _ if distribution.eq_ignore_ascii_case("IMMEDIATE") => Law::Immediate,
            Some(delay) if !self.is_from_prom && !matches!(delay, Delay::Fixed(_)) => {
                Law::Doubtful(delay)
            }
            delay => Law::of(delay),
        };
        Some(Stochastic {
            law,
            weight: self.weight.or(Some(1.0)),
            servers: None,
        })
    }

    pub fn node(
        self,
        mut declared: Declared<'a>,
        kind: NodeKind<'a>,
        colours: NodeColours<'a>,
    ) -> RawNode<'a> {
        declared.is_silent = self.is_silent;
        if let Some(name) = self.name {
            declared.text = declared.label.replace(name.text);
        }
        let is_coloured = colours.sort.is_some() || colours.term.is_some();
        RawNode {
            colours: is_coloured.then(|| colours.into()),
            ..RawNode::new(declared, kind)
        }
    }
}

//! The projects of GreatSPN's editor (`.PNPRO`). Each `<gspn>` is a net, whose numbers may be
//! expressions over its constants.

use super::timing::Urgency;
use super::{ArcExtras, ArcType, NodeKind, RawArc, RawNet, RawNode, geometry};
use crate::formats::Error;
use crate::formats::draft::Declared;
use crate::formats::error::quote;
use crate::formats::loss::Loss;
use crate::formats::scanner::{Scanner, is_word_part};
use crate::formats::stochastic::{self, Law, Stochastic};
use crate::formats::xml::{Branch, Cursor, Element, Keep, Value};
use crate::net::Delay;
use crate::net::{Spot, Tokens};
use rustc_hash::FxHashMap;

/// Pixels for each unit of the editor, in which a place is 2 wide.
const UNIT: f64 = 20.0;
/// Of brackets and constants inside one another.
const MAX_DEPTH: usize = 64;

pub(super) fn nets<'a>(
    cursor: &mut Cursor<'a>,
    project: &Element<'a>,
    overrides: &[(String, i64)],
) -> Result<Vec<RawNet<'a>>, Error> {
    let keep = |name: &str| match name {
        "nodes" | "edges" => Keep::Contents,
        "measures" | "resource-list" | "text-box" => Keep::Nothing,
        _ => Keep::Whole,
    };
    let project = cursor.branch(project, keep)?;
    let read = |page: &Branch<'a>| {
        let name = page.value("name");
        let mut net = RawNet {
            id: name.map(|name| name.text.clone()),
            span: name.map_or(page.span.clone(), |name| name.span.clone()),
            ..RawNet::default()
        };
        net.refusal = fill(&mut net, page, overrides).err();
        net
    };
    Ok(project
        .children
        .iter()
        .filter(|page| page.name == "gspn")
        .map(read)
        .collect())
}

fn fill<'a>(
    net: &mut RawNet<'a>,
    page: &Branch<'a>,
    overrides: &[(String, i64)],
) -> Result<(), Error> {
    let mut constants = Constants::default();
    for part in &page.children {
        let value = match part.name {
            "constant" => part.get("value"),
            "template" => part
                .get("last-binding")
                .filter(|value| !value.trim().is_empty()),
            _ => continue,
        };
        let name = &*part.need("name")?.text;
        constants.written.insert(name, value);
        constants.known.extend(
            overrides
                .iter()
                .rfind(|(own, _)| own == name)
                .map(|&(_, value)| (name, value)),
        );
        net.constants.push(name.to_owned());
    }
    for part in &page.children {
        match part.name {
            "place" | "transition" => {
                let node = node(part, &mut constants, net)?;
                net.nodes.push(node);
            }
            "arc" => arc(part, &mut constants, net)?,
            _ => {}
        }
    }
    Ok(())
}

fn node<'a>(
    part: &Branch<'a>,
    constants: &mut Constants,
    net: &mut RawNet<'a>,
) -> Result<RawNode<'a>, Error> {
    let unsupported = |message| Error::unsupported(part.span.clone(), message);
    let kind = part.get("type").unwrap_or_default();
    if kind.starts_with("CONT") {
        return Err(unsupported(
            "a place/transition net cannot hold this continuous node",
        ));
    } else if part
        .get("domain")
        .is_some_and(|domain| !domain.trim().is_empty())
    {
        let error = unsupported("this is a coloured net of GreatSPN");
        return Err(error.help("pnet unfolds such a net once GreatSPN has exported it as PNML"));
    }
    if let Some(guard) = part
        .value("guard")
        .filter(|guard| !["", "true"].contains(&&*guard.text.trim().to_lowercase()))
    {
        net.losses.add(Loss::DataGuard, guard.span.clone());
    }
    if kind.starts_with("GEN") || kind.starts_with("DET") {
        net.losses.add(Loss::Distribution, part.span.clone());
    }
    let stochastic = match part.name {
        "transition" => Some(Box::new(stochastic(part, kind, constants))),
        _ => None,
    };
    let (width, kind) = match (part.name, kind) {
        ("place", _) => (
            2.0,
            NodeKind::Place {
                tokens: constants.count(part.value("marking"), 0)?,
                capacity: None,
            },
        ),
        (_, "IMM") => {
            let priority = constants.count(part.value("priority"), 1)? as i64;
            (
                0.3,
                NodeKind::Transition(Urgency {
                    stochastic,
                    is_timed: false,
                    priority,
                }),
            )
        }
        _ => (
            0.9,
            NodeKind::Transition(Urgency {
                stochastic,
                is_timed: true,
                priority: 0,
            }),
        ),
    };
    let name = part.need("name")?;
    let mut declared = Declared::new(name.text.clone(), name.span.clone());
    declared.position = spot(part, [width / 2.0, 1.0]);
    Ok(RawNode::new(declared, kind))
}

fn stochastic(part: &Branch, kind: &str, constants: &mut Constants) -> Stochastic {
    let delay = part.get("delay").unwrap_or("1").trim();
    // A general transition with a fixed time has the density `I[time]`.
    let fixed = delay
        .strip_prefix("I[")
        .and_then(|rest| rest.strip_suffix(']'));
    let law = match kind {
        "IMM" => Law::Immediate,
        "EXP" => constants.real(delay, 0).map_or(Law::Unread, Law::at_rate),
        _ => Law::of(
            fixed
                .and_then(|time| stochastic::time(constants.real(time, 0)?))
                .map(Delay::Fixed),
        ),
    };
    let servers = part
        .value("nservers")
        .filter(|value| !value.text.to_lowercase().starts_with("inf"));
    let servers = servers.map(|value| {
        constants
            .count(Some(value), 1)
            .ok()
            .filter(|&servers| servers > 0)
    });
    Stochastic {
        law: if servers == Some(None) {
            Law::Unread
        } else {
            law
        },
        weight: (kind == "IMM").then(|| {
            constants
                .real(part.get("weight").unwrap_or("1"), 0)
                .unwrap_or(f64::NAN)
        }),
        servers: servers.flatten(),
    }
}

fn arc<'a>(
    part: &Branch<'a>,
    constants: &mut Constants,
    net: &mut RawNet<'a>,
) -> Result<(), Error> {
    let kind = match &*part.need("kind")?.text {
        "INPUT" | "OUTPUT" => ArcType::Normal,
        "INHIBITOR" => ArcType::Inhibitor,
        "TEST" => ArcType::Read,
        other => return Err(part.fault(&format!("has the unknown kind {}", quote(other)))),
    };
    let bends = part
        .children
        .iter()
        .filter_map(|point| spot(point, [0.0, 0.0]))
        .collect();
    net.extras.push((
        net.arcs.len(),
        ArcExtras {
            bends,
            ..ArcExtras::default()
        },
    ));
    net.arcs.push(RawArc {
        source: part.need("tail")?.text.clone(),
        target: part.need("head")?.text.clone(),
        weight: constants.count(part.value("mult"), 1)?,
        span: (part.span.start as u32, part.span.end as u32),
        kind,
    });
    Ok(())
}

/// The file gives a node's top left corner.
fn spot(part: &Branch, [right, down]: [f64; 2]) -> Option<Spot> {
    let [x, y] = ["x", "y"].map(|key| geometry::number(part.get(key)?));
    Spot::new(UNIT * (x? + right), UNIT * (y? + down))
}

/// Evaluates whole numbers, with `+`, `-`, `*`, `/` and brackets.
#[derive(Default)]
struct Constants<'b> {
    /// A template has no value until it has been given one.
    written: FxHashMap<&'b str, Option<&'b str>>,
    known: FxHashMap<&'b str, i64>,
}

/// Why an expression has no value, as a clause.
type Evaluated = Result<i64, String>;

const OVERFLOW: &str = "it overflows or divides by zero";
const UNREAD: &str = "only whole numbers, constants, `+`, `-`, `*`, `/` and brackets are read";

impl Constants<'_> {
    fn count(&mut self, value: Option<&Value>, default: Tokens) -> Result<Tokens, Error> {
        let Some(Value { text, span }) = value.filter(|value| !value.text.trim().is_empty()) else {
            return Ok(default);
        };
        let count = match text.contains('#') {
            true => Err("it depends on the marking".into()),
            false => self.whole(text, 0),
        };
        let count = count.and_then(|count| count.try_into().or(Err("it is negative".into())));
        count.map_err(|cause| {
            Error::unsupported(
                span.clone(),
                format!("{} is no number of tokens: {cause}", quote(text)),
            )
        })
    }

    /// A product or a quotient of numbers and constants.
    fn real(&self, text: &str, depth: usize) -> Option<f64> {
        let operand = |word: &str| {
            let word = word.trim();
            let known = self.known.get(word).map(|&value| value as f64);
            let written = || {
                self.real(
                    self.written
                        .get(word)
                        .copied()
                        .flatten()
                        .filter(|_| depth < 2)?,
                    depth + 1,
                )
            };
            known.or_else(|| word.parse().ok()).or_else(written)
        };
        let mut factors = text.split('*').take(MAX_DEPTH + 1).enumerate();
        factors.try_fold(1.0, |product, (nth, factor)| {
            let (above, below) = factor.split_once('/').unwrap_or((factor, "1"));
            (nth < MAX_DEPTH).then_some(product * operand(above)? / operand(below)?)
        })
    }

    fn whole(&mut self, text: &str, depth: usize) -> Evaluated {
        let mut scanner = Scanner::new(text, &[]);
        let value = self.sum(&mut scanner, depth)?;
        scanner.is_done().then_some(value).ok_or(UNREAD.into())
    }

    fn sum(&mut self, scanner: &mut Scanner, depth: usize) -> Evaluated {
        let mut sum = if scanner.rest().starts_with('-') {
            0
        } else {
            self.product(scanner, depth)?
        };
        while let Some(sign) = ["+", "-"].into_iter().find(|sign| scanner.eat(sign)) {
            let term = self.product(scanner, depth)?;
            sum = if sign == "+" {
                sum.checked_add(term)
            } else {
                sum.checked_sub(term)
            }
            .ok_or(OVERFLOW)?;
        }
        Ok(sum)
    }

    fn product(&mut self, scanner: &mut Scanner, depth: usize) -> Evaluated {
        let mut product = self.operand(scanner, depth)?;
        while let Some(sign) = ["*", "/"].into_iter().find(|sign| scanner.eat(sign)) {
            let factor = self.operand(scanner, depth)?;
            product = if sign == "*" {
                product.checked_mul(factor)
            } else {
                product.checked_div(factor)
            }
            .ok_or(OVERFLOW)?;
        }
        Ok(product)
    }

    fn operand(&mut self, scanner: &mut Scanner, depth: usize) -> Evaluated {
        if depth == MAX_DEPTH {
            return Err(format!(
                "its brackets and constants are nested deeper than {MAX_DEPTH}, or in a circle"
            ));
        } else if scanner.eat("(") {
            let value = self.sum(scanner, depth + 1)?;
            return scanner.eat(")").then_some(value).ok_or(UNREAD.into());
        }
        let word = scanner.word(is_word_part).ok_or(UNREAD)?.text;
        if let Some(value) = word.parse().ok().or(self.known.get(&*word).copied()) {
            return Ok(value);
        }
        match self.written.get_key_value(&*word) {
            Some((&name, &Some(text))) => {
                let value = self.whole(text, depth + 1)?;
                Ok(*self.known.entry(name).or_insert(value))
            }
            Some((name, None)) => Err(format!(
                "the parameter {} has no value; give it one with `--set {name}=…`",
                quote(name)
            )),
            None if scanner.rest().starts_with(['[', '(']) => Err(UNREAD.into()),
            None => Err(format!("there is no constant {}", quote(&word))),
        }
    }
}

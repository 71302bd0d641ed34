//! A streaming JSON writer that puts each item of a top-level section on a line of its own.
//!
//! Vectors are most of a large report, so their keys are escaped once and then copied.

use serde::Serialize;
use std::io::{BufWriter, Result, Write};

/// Whether the items in a bracket get lines of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Layout {
    Tall,
    Inline,
}

pub struct Writer<'a> {
    out: BufWriter<&'a mut dyn Write>,
    /// For each open bracket: whether its items get lines of their own.
    open: Vec<bool>,
    is_first: bool,
    follows_key: bool,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, out),
            open: Vec::new(),
            is_first: true,
            follows_key: false,
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.out.write_all(b"\n")?;
        self.out.flush()
    }

    /// Keys are the report's own words, and need no escapes.
    pub fn key(&mut self, key: &str) -> Result<&mut Self> {
        self.separate()?;
        self.follows_key = true;
        [b"\"", key.as_bytes(), b"\": "]
            .iter()
            .try_for_each(|part| self.out.write_all(part))?;
        Ok(self)
    }

    pub fn value(&mut self, value: impl Serialize) -> Result<()> {
        self.separate()?;
        Ok(serde_json::to_writer(&mut self.out, &value)?)
    }

    pub fn field(&mut self, key: &str, value: impl Serialize) -> Result<()> {
        self.key(key)?.value(value)
    }

    /// An object on one line.
    pub fn record(&mut self, fields: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.bracket(b"{}", Layout::Inline, fields)
    }

    /// An object with a line for each field.
    pub fn section(&mut self, fields: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.bracket(b"{}", Layout::Tall, fields)
    }

    /// An array with a line for each item, unless it lies within one line itself.
    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut item: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.bracket(b"[]", Layout::Tall, |json| {
            items.into_iter().try_for_each(|value| item(json, value))
        })
    }

    /// An array of strings that are already JSON.
    pub fn names<'n>(&mut self, names: impl IntoIterator<Item = &'n str>) -> Result<()> {
        self.bracket(b"[]", Layout::Inline, |json| {
            names.into_iter().try_for_each(|name| {
                json.separate()
                    .and_then(|()| json.out.write_all(name.as_bytes()))
            })
        })
    }

    /// An object whose keys are already JSON.
    pub fn vector<'n>(
        &mut self,
        terms: impl IntoIterator<Item = (&'n str, impl Serialize)>,
    ) -> Result<()> {
        self.record(|json| {
            let mut comma: &[u8] = b"";
            for (name, weight) in terms {
                json.out.write_all(std::mem::replace(&mut comma, b","))?;
                json.out.write_all(name.as_bytes())?;
                json.out.write_all(b":")?;
                serde_json::to_writer(&mut json.out, &weight)?;
            }
            Ok(())
        })
    }

    fn bracket(
        &mut self,
        pair: &[u8; 2],
        layout: Layout,
        items: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.separate()?;
        self.out.write_all(&pair[..1])?;
        let tall = layout == Layout::Tall && self.open.last() != Some(&false);
        self.open.push(tall);
        self.is_first = true;
        items(self)?;
        self.open.pop();
        if !std::mem::take(&mut self.is_first) && tall {
            self.new_line()?;
        }
        self.out.write_all(&pair[1..])
    }

    fn separate(&mut self) -> Result<()> {
        if std::mem::take(&mut self.follows_key) {
            return Ok(());
        }
        let tall = self.open.last() == Some(&true);
        if !std::mem::take(&mut self.is_first) {
            self.out.write_all(if tall { b"," } else { b", " })?;
        }
        if tall { self.new_line() } else { Ok(()) }
    }

    fn new_line(&mut self) -> Result<()> {
        self.out.write_all(b"\n")?;
        (0..self.open.len()).try_for_each(|_| self.out.write_all(b"  "))
    }
}

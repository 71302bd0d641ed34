//! The firings begun by each time, as a table, CSV and a plot.

use super::table::{aligned, field, rounded};
use super::{Run, plotted};
use crate::formats::plot::{self, Line, Series};
use crate::net::TransitionId;
use std::fmt::Write;

/// Firings begun per unit of time, in the units from 0 to `time`.
fn throughput(count: u64, time: u64) -> f64 {
    count as f64 / (time + 1) as f64
}

impl Run<'_> {
    pub(super) fn rows(&self) -> impl Iterator<Item = (TransitionId, &Vec<u64>)> {
        self.shown.iter().copied().zip(&self.measured.counters)
    }

    pub(super) fn overall(&self, row: &[u64]) -> f64 {
        throughput(row.last().copied().unwrap_or(0), self.until)
    }

    pub(super) fn counter_table(&self) -> String {
        let line = |first: String, values: &[u64], last: String| -> Vec<String> {
            [first]
                .into_iter()
                .chain(values.iter().map(u64::to_string))
                .chain([last])
                .collect()
        };
        let mut lines = vec![line("time".into(), &self.times, "throughput".into())];
        lines
            .extend(self.rows().map(|(id, row)| {
                line(self.names.bare(id).into(), row, rounded(self.overall(row)))
            }));
        aligned(&lines)
    }

    pub(super) fn counter_csv(&self) -> String {
        let rows: Vec<_> = self
            .rows()
            .map(|(id, row)| (field(self.names, id), row))
            .collect();
        let mut text = String::from("time,transition,firings,throughput\n");
        for (column, &time) in self.times.iter().enumerate() {
            for (name, row) in &rows {
                _ = writeln!(
                    text,
                    "{time},{name},{},{}",
                    row[column],
                    rounded(throughput(row[column], time))
                );
            }
        }
        text
    }

    pub(super) fn counter_plot(&self) -> String {
        let series = |(id, row): (TransitionId, &Vec<u64>)| Series {
            label: format!(
                "{}: {} per unit",
                self.names.bare(id),
                rounded(self.overall(row))
            ),
            points: self
                .times
                .iter()
                .zip(row)
                .map(|(&time, &count)| [time as f64, count as f64])
                .collect(),
        };
        let series: Vec<_> = plotted(self.rows().collect())
            .into_iter()
            .map(series)
            .collect();
        plot::lines(["time", "firings begun"], &series, Line::Steps)
    }
}

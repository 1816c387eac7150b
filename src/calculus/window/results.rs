//! What a window gives for each row, once the rows are sorted.

use super::{Call, Frame, Function, Offset, Pick, ROW, Units, Window, shifted};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Direction;
use crate::calculus::{Aggregate, Collection, Mode, Name, Prim, Type, Value, numbers, text};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::cmp::Ordering;
use std::ops::Range;

/// One field of all the rows, in the order of [`Call::sorting`].
pub type Column = Vec<Value>;

/// Folds the part of a column that is a frame. The column is the same each time.
pub type Folder<'f> = &'f mut dyn FnMut(Fold, &[Value], Range<usize>) -> Result<Value>;

/// A row among the others. All are positions in the sorted rows.
struct Place<'a> {
    row: usize,
    partition: Range<usize>,
    /// Where each lot of peers in the partition starts, and where the last ends.
    lots: &'a [usize],
    lot: usize,
}

/// One call, with the fields that it reads. A missing cell is null, whatever the mode.
struct Columns<'a> {
    call: &'a Call,
    row_type: &'a Type,
    keys: Vec<Column>,
    inputs: Column,
    defaults: Column,
    /// The positions of the inputs that are not null, for a call that passes over the others.
    present: Option<Vec<usize>>,
}

/// The positions in `rows` at which some of `keys` changes, between those of its two ends.
fn boundaries(keys: &[Column], rows: Range<usize>) -> Vec<usize> {
    let changes = |i: &usize| *i == rows.start || keys.iter().any(|key| key[*i] != key[*i - 1]);
    rows.clone().filter(changes).chain([rows.end]).collect()
}

impl Place<'_> {
    fn peers(&self) -> Range<usize> {
        self.lots[self.lot]..self.lots[self.lot + 1]
    }

    /// The first buckets take one row more, if the rows do not share out evenly.
    fn bucket(&self, buckets: usize) -> usize {
        let (i, len) = (self.row - self.partition.start, self.partition.len());
        let (size, larger) = (len / buckets, len % buckets);
        1 + if i < larger * (size + 1) { i / (size + 1) } else { (i - larger) / size }
    }
}

impl Columns<'_> {
    fn frame(&self, frame: &Frame, at: &Place) -> Result<Range<usize>> {
        let edge = |offset: &Offset, is_end: bool| {
            let moved = |from: usize, within: Range<usize>| -> Result<usize> {
                let to = from as i128 + i128::from(offset.0.as_int()?) + i128::from(is_end);
                Ok(to.clamp(within.start as i128, within.end as i128) as usize)
            };
            match frame.units {
                Units::Rows => moved(at.row, at.partition.clone()),
                Units::Range if *offset != Offset::CURRENT => self.by_value(offset, is_end, at),
                Units::Range | Units::Groups => Ok(at.lots[moved(at.lot, 0..at.lots.len() - 1)?]),
            }
        };
        let start = frame.from.as_ref().map_or(Ok(at.partition.start), |from| edge(from, false))?;
        let end = frame.to.as_ref().map_or(Ok(at.partition.end), |to| edge(to, true))?;
        Ok(start..end.max(start))
    }

    /// Where the rows start, or end, whose last key is `offset` away from the row's own.
    fn by_value(&self, offset: &Offset, is_end: bool, at: &Place) -> Result<usize> {
        let unfit = || Error::internal("a frame's offset does not fit its key");
        let (last, (label, direction)) =
            self.keys.last().zip(self.call.order.0.last()).ok_or_else(unfit)?;
        let (addition, amount) =
            shifted(self.row_type.field_type(label)?, offset, *direction).ok_or_else(unfit)?;
        let (target, beyond) = match (&last[at.row], amount) {
            (Value::Int(key), Value::Int(n)) if key.checked_add(n).is_none() => {
                (Value::Int(key.saturating_add(n)), 0.cmp(&n))
            }
            (key, amount) => (Prim::apply(addition, &[key.clone(), amount])?, Ordering::Equal),
        };
        let comes_before = |&other: &usize| {
            let keys = self.keys.iter().zip(&self.call.order.0);
            let mut orders = keys.map(|(key, (_, direction))| {
                direction.of(if std::ptr::eq(key, last) {
                    key[other].cmp(&target).then(beyond)
                } else {
                    key[other].cmp(&key[at.row])
                })
            });
            orders.find(|order| order.is_ne()).map_or(is_end, Ordering::is_lt)
        };
        Ok(at.lots[at.lots[..at.lots.len() - 1].partition_point(comes_before)])
    }

    fn picked(&self, Pick { frame, n, direction }: &Pick, at: &Place) -> Result<Value> {
        let mut rows = self.frame(frame, at)?;
        if let Some(present) = &self.present {
            let count = |end: usize| present.partition_point(|row| *row < end);
            rows = count(rows.start)..count(rows.end);
        }
        let found = match direction {
            Direction::Ascending => rows.nth(n - 1),
            Direction::Descending => rows.nth_back(n - 1),
        };
        Ok(match found {
            Some(i) => self.inputs[self.present.as_ref().map_or(i, |present| present[i])].clone(),
            None => self.defaults.get(at.row).cloned().unwrap_or(Value::Null),
        })
    }

    fn result(&self, at: &Place, folder: Folder) -> Result<Value> {
        let int = |n: usize| Ok(Value::Int(n as i64));
        let ratio = |n: usize, of: usize| numbers::float_or_overflow(n as f64 / of.max(1) as f64);
        let (first, len) = (at.partition.start, at.partition.len());
        let frame = || self.frame(&self.call.frame, at);
        match &self.call.function {
            Function::RowNumber => int(at.row - first + 1),
            Function::Rank => int(at.peers().start - first + 1),
            Function::DenseRank => int(at.lot + 1),
            Function::PercentRank => ratio(at.peers().start - first, len - 1),
            Function::CumeDist => ratio(at.peers().end - first, len),
            Function::Ntile(buckets) => int(at.bucket(*buckets)),
            Function::Aggregate(_) if self.call.input.is_none() => int(frame()?.len()),
            Function::Aggregate(fold) => folder(*fold, &self.inputs, frame()?),
            Function::StringAgg(separator) => text::joined(&self.inputs[frame()?], separator),
            Function::Extent => Ok(Value::string(match frame()? {
                rows if rows.is_empty() => "none".into(),
                rows if rows.len() == 1 => (rows.end - first).to_string(),
                rows => format!("{} to {}", rows.start - first + 1, rows.end - first),
            })),
            _ => {
                let pick = self.call.pick().ok_or_else(|| Error::internal("no row is picked"))?;
                self.picked(&pick, at)
            }
        }
    }
}

impl Window {
    /// The result of `call` for each of `len` sorted rows, whose fields `column` gives.
    pub fn results(
        &self,
        call: &Call,
        (len, row_type): (usize, &Type),
        column: &dyn Fn(&Name) -> Result<Column>,
        folder: Folder,
        watch: &Watch,
    ) -> Result<Column> {
        let cells = |label: &Name| -> Result<Column> {
            let cells = column(label)?;
            let ty = row_type.field_type(label)?;
            let is_option = ty.is_option() && ty.scalar().is_some();
            Ok(if is_option {
                cells.iter().map(|v| v.as_nullable().clone()).collect()
            } else {
                cells
            })
        };
        let partition = call.partition.iter().map(column).collect::<Result<Vec<_>>>()?;
        let keys = call.order.labels().map(cells).collect::<Result<_>>()?;
        let [inputs, defaults] =
            [&call.input, &call.default].map(|label| label.as_ref().map_or(Ok(Vec::new()), cells));
        let (inputs, defaults) = (inputs?, defaults?);
        let present =
            call.ignores_nulls.then(|| (0..len).filter(|i| !inputs[*i].is_null()).collect());
        let columns = Columns { call, row_type, keys, inputs, defaults, present };
        let is_optional = self.mode == Mode::Opt && call.function.fixed_type().is_none();

        let (mut results, mut size) = (Vec::with_capacity(len), 0_usize);
        for ends in boundaries(&partition, 0..len).windows(2) {
            let lots = &boundaries(&columns.keys, ends[0]..ends[1]);
            let mut at = Place { row: 0, partition: ends[0]..ends[1], lots, lot: 0 };
            for row in at.partition.clone() {
                watch.poll()?;
                at.row = row;
                at.lot += usize::from(row == at.peers().end);
                let result = columns.result(&at, folder)?;
                // Texts that run on take room in proportion to the square of the rows.
                if let Function::StringAgg(_) = call.function {
                    size = size.saturating_add(result.size());
                    watch.admit(size)?;
                }
                results.push(if is_optional { result.into_option() } else { result });
            }
        }
        Ok(results)
    }

    /// Its meaning, with each frame folded afresh. Ties go by the order of `rows`.
    pub fn apply(&self, rows: Vec<Value>, ty: &Type, watch: &Watch) -> Result<Value> {
        let mut elements: Vec<_> = rows.iter().map(|row| vec![(ROW, row.clone())]).collect();
        for (label, call) in &self.calls {
            let (mut sorted, compare) =
                (Vec::from_iter(0..rows.len()), call.sorting().comparison(ty)?);
            sorted.sort_by(|a, b| compare(&rows[*a], &rows[*b]));
            let column =
                |label: &Name| sorted.iter().map(|i| rows[*i].field(ty, label).cloned()).collect();
            let input =
                call.input.as_ref().map_or(Ok(&Type::Unknown), |label| ty.field_type(label))?;
            let mut folder = |fold, inputs: &[Value], frame: Range<usize>| {
                Aggregate { fold, mode: Mode::Null }.apply(&inputs[frame], input.present())
            };
            let results = self.results(call, (rows.len(), ty), &column, &mut folder, watch)?;
            for (i, result) in sorted.iter().zip(results) {
                elements[*i].push((label.clone(), result));
            }
        }
        Ok(Collection::Bag.of(elements.into_iter().map(|mut fields| {
            fields.sort_by(|a, b| a.0.cmp(&b.0));
            Value::Record(fields.into_iter().map(|(_, value)| value).collect())
        })))
    }
}

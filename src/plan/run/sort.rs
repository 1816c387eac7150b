//! Sorting a vector one column at a time. The cells are ranked as small ints, which sort quickly,
//! and each run of equal ranks is then sorted in the same way by what is left.

use crate::calculus::operation::{Direction, Order};
use crate::calculus::time::{EPOCH, time_to_interval};
use crate::calculus::{Collection, Type, Value};
use crate::plan::vector::{MISSING, RowNumber, Vector, row_numbers};
use crate::support::error::Result;
use crate::support::parallel;
use std::borrow::Cow;
use std::cmp::Ordering;

/// Fewer rows are sorted by comparing them.
const FEW: usize = 24;
/// More are sorted on all cores.
const MANY: usize = 1 << 16;

/// One column to sort by.
pub struct SortKey<'a> {
    cells: Cow<'a, Vector>,
    /// With a type, the fields of a record inside a cell count in the order written.
    shown: Option<&'a Type>,
    direction: Direction,
}

/// For each of some cells, a number that is no greater than that of any greater cell.
#[derive(Default)]
struct Ranks {
    numbers: Vec<u64>,
    nulls: Vec<bool>,
    /// Whether cells that differ have different numbers.
    are_exact: bool,
}

fn rank_of_int(n: i64) -> u64 {
    n.cast_unsigned() ^ 1 << 63
}

fn rank_of_float(x: f64) -> u64 {
    if x < 0.0 { !x.to_bits() } else { x.to_bits() | 1 << 63 }
}

/// The eight bytes after the first `skipped`.
fn rank_of_text(text: &str, skipped: usize) -> u64 {
    let (rest, mut bytes) = (&text.as_bytes()[skipped..], [0; 8]);
    let len = rest.len().min(8);
    bytes[..len].copy_from_slice(&rest[..len]);
    u64::from_be_bytes(bytes)
}

impl Ranks {
    fn of_ints(cells: &Vector, rows: &[RowNumber]) -> Option<Ranks> {
        let mut ranks = Ranks { are_exact: true, ..Ranks::default() };
        ranks.numbers.reserve(rows.len());
        for rows in rows.chunks(4_096) {
            let some = cells.take(rows);
            let ints = some.ints()?;
            ranks.numbers.extend(ints.cells.iter().copied().map(rank_of_int));
            ranks.nulls.extend(&ints.nulls);
        }
        Some(ranks)
    }

    fn of_texts(texts: &[Option<&str>]) -> Ranks {
        let first = texts.iter().flatten().next().copied().unwrap_or_default();
        // What all the strings start with tells none apart.
        let mut shared = first.len();
        for text in texts.iter().flatten() {
            let pairs = text.bytes().zip(first.bytes()).take(shared);
            shared = pairs.take_while(|(a, b)| a == b).count();
        }
        let rank = |text: &Option<&str>| text.map_or(0, |text| rank_of_text(text, shared));
        Ranks {
            numbers: texts.iter().map(rank).collect(),
            nulls: texts.iter().map(Option::is_none).collect(),
            are_exact: texts.iter().flatten().all(|text| *text == first),
        }
    }

    /// `None` unless the cells are base values, or options of them, which `none` sorts after.
    fn of(cells: &Vector, rows: &[RowNumber]) -> Option<Ranks> {
        if let Some(ranks) = Ranks::of_ints(cells, rows) {
            return Some(ranks);
        }
        if let Vector::Cells { .. } = cells
            && let Some(texts) = cells.take(rows).stored_texts()
        {
            return Some(Ranks::of_texts(&texts));
        }
        let values = || rows.iter().map(|row| cells.at(*row as usize));
        let first = values().find(|value| !value.as_nullable().is_null())?;
        let first = first.as_nullable();
        let base = first.base()?;
        if let Value::String(_) = first {
            let values: Vec<Cow<Value>> = values().collect();
            let texts = values.iter().map(|value| match value.as_nullable() {
                Value::String(text) => Some(Some(text.as_str())),
                Value::Null => Some(None),
                _ => None,
            });
            return Some(Ranks::of_texts(&texts.collect::<Option<Vec<_>>>()?));
        }
        let mut ranks = Ranks { are_exact: true, ..Ranks::default() };
        for value in values() {
            let value = value.as_nullable();
            ranks.nulls.push(value.is_null());
            ranks.numbers.push(match value {
                Value::Null => 0,
                _ if value.base() != Some(base) => return None,
                Value::Bool(b) => u64::from(*b),
                Value::Int(n) => rank_of_int(*n),
                Value::Float(x) => rank_of_float(x.get()),
                Value::Date(date) => {
                    let day = i64::from(date.month()) * 32 + i64::from(date.day());
                    rank_of_int(i64::from(date.year()) * 512 + day)
                }
                Value::Timestamp(at) => rank_of_int(at.duration_since(EPOCH).as_micros() as i64),
                Value::Time(time) => rank_of_int(time_to_interval(*time).micros),
                Value::Decimal(d) => {
                    ranks.are_exact = false;
                    rank_of_float(d.to_float() + 0.0)
                }
                _ => return None,
            });
        }
        Some(ranks)
    }
}

impl<'a> SortKey<'a> {
    /// The keys that put `rows` in the order of output if given their type, and otherwise in a
    /// collection's own.
    pub fn by_value(rows: Cow<'a, Vector>, shown: Option<&'a Type>) -> Result<Vec<SortKey<'a>>> {
        let ascending = |cells, shown| SortKey { cells, shown, direction: Direction::Ascending };
        let Some(width) = rows.width() else { return Ok(vec![ascending(rows, shown)]) };
        let mut keys = Vec::new();
        let nulls = rows.nulls();
        // The null record comes after a record of nulls.
        if nulls.contains(&true) {
            let truths = Vector::Truths(nulls.into_iter().map(Some).collect());
            keys.push(ascending(Cow::Owned(truths), None));
        }
        let slots: Vec<(usize, Option<&Type>)> = match shown.and_then(Type::fields) {
            Some(fields) => fields.slots().iter().copied().zip(fields.types().map(Some)).collect(),
            None => (0..width).map(|slot| (slot, None)).collect(),
        };
        for (slot, shown) in slots {
            let field = match &rows {
                Cow::Borrowed(rows) => rows.field(slot)?,
                Cow::Owned(rows) => Cow::Owned(rows.field(slot)?.into_owned()),
            };
            keys.extend(SortKey::by_value(field, shown)?);
        }
        Ok(keys)
    }

    /// The keys of an `ORDER BY`, for rows of the type `ty`.
    pub fn by_order(rows: &'a Vector, order: &Order, ty: &Type) -> Result<Vec<SortKey<'a>>> {
        let mut keys = Vec::new();
        for (label, direction) in &order.0 {
            let cells = rows.field(ty.slot(label)?)?;
            keys.push(SortKey { cells, shown: None, direction: *direction });
        }
        Ok(keys)
    }

    pub fn cell(&self, row: usize) -> Cow<'_, Value> {
        self.cells.at(row)
    }

    #[inline]
    pub fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let order = match (a, b, self.shown) {
            (Value::Int(a), Value::Int(b), _) => a.cmp(b),
            (_, _, Some(ty)) => a.cmp_shown(b, ty),
            (_, _, None) => a.cmp(b),
        };
        self.direction.of(order)
    }
}

/// The row numbers in the order of `keys`. Rows that tie keep their order in a bag, and of those only
/// the first is kept in a set.
pub fn permutation(len: usize, keys: &[SortKey], collection: Collection) -> Vec<RowNumber> {
    let mut rows = row_numbers(0..len);
    sort(&mut rows, keys, collection);
    rows.retain(|row| *row != MISSING);
    rows
}

/// A row that a set drops becomes [`MISSING`].
fn sort(rows: &mut [RowNumber], keys: &[SortKey], collection: Collection) {
    let ranks = match keys.first() {
        Some(key) if rows.len() >= FEW => Ranks::of(&key.cells, rows),
        _ => None,
    };
    let Some(Ranks { mut numbers, nulls, are_exact }) = ranks else {
        return sort_by_comparing(rows, keys, collection);
    };
    let present = numbers.iter().zip(&nulls).filter(|(_, is_null)| !**is_null);
    let (least, most) =
        present.fold((u64::MAX, 0), |(least, most), (n, _)| (least.min(*n), most.max(*n)));
    // A rank is cut to 31 bits, to share a word with its row and leave room for null above it.
    let cut = 33_u32.saturating_sub(most.saturating_sub(least).leading_zeros());
    let flip = if keys[0].direction == Direction::Descending { u64::from(u32::MAX) } else { 0 };
    let null = 1 << 31;
    for ((number, is_null), row) in numbers.iter_mut().zip(nulls).zip(&*rows) {
        let rank = if is_null { null } else { (*number - least) >> cut };
        *number = (rank ^ flip) << 32 | u64::from(*row);
    }
    sort_words(&mut numbers);
    for (row, number) in rows.iter_mut().zip(&numbers) {
        *row = *number as RowNumber;
    }

    let mut start = 0;
    for run in numbers.chunk_by(|a, b| a >> 32 == b >> 32) {
        let tied = &mut rows[start..start + run.len()];
        start += run.len();
        if run.len() == 1 {
            continue;
        } else if are_exact && cut == 0 || run[0] >> 32 == null ^ flip {
            sort(tied, &keys[1..], collection);
        } else if run.len() < numbers.len() {
            sort(tied, keys, collection);
        } else {
            sort_by_comparing(tied, keys, collection);
        }
    }
}

fn sort_by_comparing(rows: &mut [RowNumber], keys: &[SortKey], collection: Collection) {
    let compare = |a: &RowNumber, b: &RowNumber| {
        let by = |key: &SortKey| key.compare(&key.cell(*a as usize), &key.cell(*b as usize));
        keys.iter().map(by).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    rows.sort_by(compare);
    if collection == Collection::Set {
        for i in (1..rows.len()).rev() {
            if compare(&rows[i - 1], &rows[i]).is_eq() {
                rows[i] = MISSING;
            }
        }
    }
}

fn sort_words(words: &mut [u64]) {
    if words.len() < MANY {
        return words.sort_unstable();
    }
    // Each core gets one range of the ranks.
    let share = words.len().div_ceil(parallel::cores());
    for cut in (share..words.len()).step_by(share) {
        words[cut - share..].select_nth_unstable(share);
    }
    parallel::map(words.chunks_mut(share), <[u64]>::sort_unstable);
}

impl Vector {
    /// In the order of output if given the values' type, and otherwise in a collection's own. For a
    /// set, equal values are merged.
    pub fn sorted(self, collection: Collection, shown: Option<&Type>) -> Result<Vector> {
        match self {
            Vector::Values(mut values) if values.len() < FEW => {
                values.sort_by(|a, b| shown.map_or_else(|| a.cmp(b), |ty| a.cmp_shown(b, ty)));
                if collection == Collection::Set {
                    values.dedup();
                }
                Ok(Vector::Values(values))
            }
            _ => {
                // Stored cells are read while their rows are still in the order of the scan.
                let rows = self.fetched();
                let keys = SortKey::by_value(Cow::Borrowed(&rows), shown)?;
                Ok(rows.take(&permutation(rows.len(), &keys, collection)))
            }
        }
    }

    /// Sorts rows of the type `ty`. Ties keep their order.
    pub fn sorted_by(&self, order: &Order, ty: &Type) -> Result<Vector> {
        let keys = SortKey::by_order(self, order, ty)?;
        Ok(self.take(&permutation(self.len(), &keys, Collection::Bag)))
    }

    /// The first copy of each value, in the order in which they stand.
    pub fn distinct(&self) -> Result<Vector> {
        let keys = SortKey::by_value(Cow::Borrowed(self), None)?;
        let mut rows = permutation(self.len(), &keys, Collection::Set);
        rows.sort_unstable();
        Ok(self.take(&rows))
    }
}

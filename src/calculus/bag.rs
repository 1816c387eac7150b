//! Persistent bags of values. As in a set, null is the same element as null.

use super::{Set, Value};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A tree node takes two kilobytes however little it holds, so only large bags become trees.
const SMALL: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Bag(Option<Arc<Contents>>);

#[derive(Debug)]
struct Contents {
    counts: Counts,
    len: usize,
    size: usize,
}

/// Each distinct element with its number of copies, which is never 0. Equal elements that print
/// differently, as 1.0 and 1.00 do, have an entry each, which a tree has no room for.
#[derive(Debug)]
enum Counts {
    /// Built in one go, and perhaps only ever scanned.
    Sorted(Vec<(Value, usize)>),
    /// Grown by unions, each of which shares most of its larger operand.
    Tree(im::OrdMap<Value, usize>),
}

impl Bag {
    /// The elements must be in order. Those with no copies are left out.
    pub(super) fn from_counts(mut counts: Vec<(Value, usize)>) -> Bag {
        counts.retain(|(_, copies)| *copies > 0);
        if counts.is_empty() {
            return Bag(None);
        }
        let (mut len, mut size) = (0_usize, 1_usize);
        for (value, copies) in &counts {
            len = len.saturating_add(*copies);
            size = size.saturating_add(value.size().saturating_mul(*copies));
        }
        Bag(Some(Arc::new(Contents { counts: Counts::Sorted(counts), len, size })))
    }

    /// The elements may come in any order, and more than once.
    fn from_unsorted(mut counts: Vec<(Value, usize)>) -> Bag {
        counts.sort_by(|(a, _), (b, _)| a.cmp(b));
        counts.dedup_by(|(value, copies), (kept, total)| {
            let is_same = value.is_identical(kept);
            if is_same {
                *total = total.saturating_add(*copies);
            }
            is_same
        });
        Bag::from_counts(counts)
    }

    /// How many elements there are, copies included.
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |contents| contents.len)
    }

    /// See [`Value::size`]. Copies count, since whatever prints or scans the bag meets each.
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |contents| contents.size)
    }

    /// Whether the two are known to be equal without a look at their elements.
    pub fn is_same(&self, other: &Bag) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    fn stored(&self) -> Option<&Counts> {
        self.0.as_deref().map(|contents| &contents.counts)
    }

    /// Each distinct element, in order, with its number of copies.
    pub fn counts(&self) -> impl Iterator<Item = (&Value, usize)> {
        let mut entries = self.entries().peekable();
        std::iter::from_fn(move || {
            let (value, mut copies) = entries.next()?;
            while let Some((_, more)) = entries.next_if(|(next, _)| *next == value) {
                copies = copies.saturating_add(more);
            }
            Some((value, copies))
        })
    }

    fn entries(&self) -> impl Iterator<Item = (&Value, usize)> {
        let (sorted, tree) = match self.stored() {
            None => (&[][..], None),
            Some(Counts::Sorted(sorted)) => (&sorted[..], None),
            Some(Counts::Tree(tree)) => (&[][..], Some(Box::new(tree.iter()))),
        };
        let sorted = sorted.iter().map(|(value, copies)| (value, *copies));
        sorted.chain(tree.into_iter().flatten().map(|(value, copies)| (value, *copies)))
    }

    /// Every copy of every element, in order.
    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.entries().flat_map(|(value, copies)| std::iter::repeat_n(value, copies))
    }

    pub fn copies_of(&self, value: &Value) -> usize {
        match self.stored() {
            None => 0,
            Some(Counts::Sorted(sorted)) => {
                let rest = &sorted[sorted.partition_point(|(other, _)| other < value)..];
                let equal = rest.iter().take_while(|(other, _)| other == value);
                equal.fold(0, |total, (_, copies)| total.saturating_add(*copies))
            }
            Some(Counts::Tree(tree)) => tree.get(value).map_or(0, |copies| *copies),
        }
    }

    /// δ
    pub fn distinct(&self) -> Set {
        Set::from_sorted(self.counts().map(|(value, _)| value.clone()).collect())
    }

    /// The copies add up.
    pub fn union_all(&self, other: &Bag) -> Bag {
        let (large, small) = if self.len() < other.len() { (other, self) } else { (self, other) };
        let owned = |(value, copies): (&Value, usize)| (value.clone(), copies);
        let merged =
            || Bag::from_unsorted(large.entries().chain(small.entries()).map(owned).collect());
        let mut tree = match large.stored() {
            _ if small.len() == 0 => return large.clone(),
            Some(Counts::Tree(tree)) => tree.clone(),
            // Merging beats inserting, unless a few elements join very many.
            _ if large.len() / SMALL <= small.len() => return merged(),
            _ if large.entries().count() > large.counts().count() => return merged(),
            _ => large.entries().map(owned).collect(),
        };
        for (value, copies) in small.entries() {
            let before = match tree.get_key_value(value) {
                Some((kept, _)) if !kept.is_identical(value) => return merged(),
                Some((_, before)) => *before,
                None => 0,
            };
            tree.insert(value.clone(), before.saturating_add(copies));
        }
        let len = large.len().saturating_add(small.len());
        let size = large.size().saturating_add(small.size() - 1);
        Bag(Some(Arc::new(Contents { counts: Counts::Tree(tree), len, size })))
    }

    /// Each copy in `other` cancels one here.
    pub fn except_all(&self, other: &Bag) -> Bag {
        self.combine(other, usize::saturating_sub)
    }

    /// Each element has as many copies as the side with fewer.
    pub fn intersect_all(&self, other: &Bag) -> Bag {
        self.combine(other, usize::min)
    }

    fn combine(&self, other: &Bag, remaining: fn(usize, usize) -> usize) -> Bag {
        // Going through both in order beats searching, unless a few elements meet very many.
        let searches = other.len() / SMALL > self.len();
        let (mut counts, mut rest) = (Vec::new(), other.counts().peekable());
        for (value, copies) in self.counts() {
            let others = if searches {
                other.copies_of(value)
            } else {
                while rest.next_if(|(next, _)| *next < value).is_some() {}
                rest.next_if(|(next, _)| *next == value).map_or(0, |(_, others)| others)
            };
            if let left @ 1.. = remaining(copies, others) {
                counts.push((value.clone(), left));
            }
        }
        Bag::from_counts(counts)
    }
}

impl FromIterator<Value> for Bag {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Bag {
        Bag::from_unsorted(values.into_iter().map(|value| (value, 1)).collect())
    }
}

impl PartialEq for Bag {
    fn eq(&self, other: &Bag) -> bool {
        self.len() == other.len() && self.counts().eq(other.counts())
    }
}

impl Eq for Bag {}

impl Ord for Bag {
    fn cmp(&self, other: &Bag) -> Ordering {
        self.iter().cmp(other.iter())
    }
}

impl PartialOrd for Bag {
    fn partial_cmp(&self, other: &Bag) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Bag {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for count in self.counts() {
            count.hash(state);
        }
    }
}

#[test]
fn a_union_leaves_its_operands_as_they_were() {
    let ints = |ns: std::ops::Range<i64>| ns.map(Value::Int).collect::<Bag>();
    let large = ints(0..1_000);
    let once = large.union_all(&ints(5..7));
    let twice = once.union_all(&ints(6..8));
    assert!(matches!(twice.stored(), Some(Counts::Tree(_))));
    assert_eq!([&large, &once, &twice].map(|bag| bag.copies_of(&Value::Int(6))), [1, 2, 3]);
    assert_eq!((twice.len(), twice.size()), (1_004, 1_005));
    assert_eq!(twice.except_all(&large), [5, 6, 6, 7].map(Value::Int).into_iter().collect());
    assert_eq!(twice.intersect_all(&once), once);
}

#[test]
fn equal_decimals_are_one_element_and_each_copy_keeps_its_scale() {
    let one = |scale: u8| Value::Decimal(super::Decimal::scaled(10_i128.pow(scale.into()), scale));
    let many: Bag = (2..1_000).map(|n| Value::Decimal(n.into())).chain([one(1)]).collect();
    let bag = many.union_all(&[one(2)].into_iter().collect());
    let shown: Vec<String> = bag.iter().take(2).map(super::scalar::to_text).collect();
    assert_eq!(shown, ["1.0", "1.00"]);
    assert_eq!((bag.copies_of(&one(0)), bag.distinct().len()), (2, 999));
}

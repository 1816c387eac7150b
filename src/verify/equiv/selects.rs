//! The question about two SQL queries. Their columns go by position, and numbers by value.

use super::{Arranged, Arrangement, Sequence, Ties};
use crate::calculus::operation::Order;
use crate::calculus::subst::fresh;
use crate::calculus::{Base, Collection, Mode, Name, Prim, Term};
use crate::semantics::check::{Scope, check};
use crate::sql::read::Select;
use crate::support::error::{Error, Result, attempt};
use crate::verify::align::{Matching, pair};
use crate::verify::open::Open;

/// One column of a side, as it is compared.
struct Column {
    own: Name,
    /// The left side's label for it.
    shared: Name,
    widening: Option<Prim>,
}

pub struct Selects {
    selects: [Select; 2],
    /// Empty if the two have not as many columns, which is left to the type checker to report.
    columns: [Vec<Column>; 2],
}

/// What takes a number of the type `own` to that of `other`, if that is wider.
fn widening(own: Option<Base>, other: Option<Base>) -> Option<Prim> {
    match (own?, other?) {
        (Base::Int, Base::Decimal) => Some(Prim::ToDecimal),
        (Base::Int | Base::Decimal, Base::Float) => Some(Prim::ToFloat),
        _ => None,
    }
}

impl Selects {
    pub fn new(left: &Select, right: &Select) -> Result<Selects> {
        let selects = [left.to_compare()?, right.to_compare()?];
        let types = selects.each_ref().map(Select::column_types);
        let width = if types[0].len() == types[1].len() { types[0].len() } else { 0 };
        let column = |side: usize, i: usize| Column {
            own: types[side][i].0.clone(),
            shared: types[0][i].0.clone(),
            widening: widening(types[side][i].1.base(), types[1 - side][i].1.base()),
        };
        let columns = [0, 1].map(|side| (0..width).map(|i| column(side, i)).collect());
        Ok(Selects { selects, columns })
    }

    /// The columns of `rows` as they are compared, and after them its fields `keys`.
    fn projected(&self, side: usize, rows: &Term, keys: &[(Name, Name)]) -> Term {
        let row = Term::name(&"r".into());
        let columns = self.columns[side].iter().map(|Column { own, shared, widening }| {
            let cell = row.field(own);
            (shared.clone(), widening.map_or(cell.clone(), |prim| Term::prim(prim, [cell])))
        });
        let keys = keys.iter().map(|(label, own)| (label.clone(), row.field(own)));
        let head = Term::record(columns.chain(keys)).singleton_of(Collection::Bag);
        head.for_each(&"r".into(), rows).at(rows.span())
    }

    /// What each stands for in `mode`, without its order and its limit.
    pub fn terms(&self, mode: Mode) -> [Term; 2] {
        [0, 1].map(|side| {
            let select = &self.selects[side];
            if self.columns[side].iter().all(|column| column.widening.is_none()) {
                return select.term(mode);
            }
            let bag = self.projected(side, select.bag(), &[]);
            if mode.tables() == Collection::Bag { bag } else { bag.distinct().at(bag.span()) }
        })
    }

    /// The rows of a side with a further column for each of its first `most` keys, and their order.
    fn keyed(&self, side: usize, most: usize) -> (Term, Order) {
        let (rows, own) = self.selects[side].sorted();
        let (mut keys, mut order) = (Vec::new(), Order::default());
        for (i, (label, direction)) in own.0.into_iter().take(most).enumerate() {
            let is_taken =
                |label: &str| self.columns[side].iter().any(|column| column.shared == label);
            let new = fresh(&format!("sort_key_{}", i + 1), is_taken);
            keys.push((new.clone(), label));
            order.0.push((new, direction));
        }
        (self.projected(side, rows, &keys), order)
    }

    /// `None` if neither order nor a limit counts.
    pub fn arranged(
        &self,
        sequence: Sequence,
        ties: Ties,
        mode: Mode,
        scope: &Scope,
    ) -> Result<Option<Arranged>> {
        if sequence == Sequence::Ignored && !self.selects.iter().any(Select::is_limited) {
            return Ok(None);
        }
        let arrangement = |side: usize| {
            let (rows, order) = self.keyed(side, usize::MAX);
            let window = self.selects[side].window.clone().unwrap_or(0..usize::MAX);
            Ok::<_, Error>(Arrangement { rows: check(&rows, mode, scope)?.term, order, window })
        };
        let sides = [arrangement(0)?, arrangement(1)?];
        // Further keys on the right only choose among the answers that the left allows.
        let most = if ties == Ties::AsLeftAllows { sides[0].order.0.len() } else { usize::MAX };
        let [(left, left_order), (right, right_order)] = [0, 1].map(|side| self.keyed(side, most));
        let mut to_prove = None;
        if left_order == right_order && sides[0].window == sides[1].window {
            let open =
                attempt(pair([left, right], Matching::Strict, mode, scope).map_err(Error::from))?;
            // Widening a key could make ties of its own.
            let is_as_sorted = |open: &Open| {
                left_order.labels().all(|key| {
                    let own =
                        |side: &Arrangement| side.rows.ty().inner().field_type(key).ok().cloned();
                    let shared = open.terms[0].ty().inner().field_type(key).ok().cloned();
                    sides.iter().all(|side| own(side) == shared)
                })
            };
            to_prove = open.filter(is_as_sorted);
        }
        Ok(Some(Arranged { sides, sequence, to_prove }))
    }
}

//! The question about two SQL queries. Their columns go by position, and numbers by value.

use super::{Arranged, Purpose, Sequence};
use crate::calculus::operation::{Arrangement, Order};
use crate::calculus::subst::fresh;
use crate::calculus::{Base, Collection, Mode, Name, Prim, Term, Type};
use crate::semantics::check::{Checked, Scope, check_under};
use crate::sql::read::Select;
use crate::support::error::{Error, Result, attempt};
use crate::verify::align::{Matching, pair};
use crate::verify::open::{Open, unequal_widths};

/// One column of a side, as it is compared.
struct Compared {
    own: Name,
    /// The left side's label for it.
    shared: Name,
    widening: Option<Prim>,
}

pub struct Selects {
    selects: [Select; 2],
    arrangements: [Arrangement; 2],
    columns: [Vec<Compared>; 2],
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
        let width = types[0].len();
        if width != types[1].len() {
            return Err(unequal_widths(width, types[1].len()).at(right.bag().span()));
        }
        let column = |side: usize, i: usize| Compared {
            own: types[side][i].0.clone(),
            shared: types[0][i].0.clone(),
            widening: widening(types[side][i].1.base(), types[1 - side][i].1.base()),
        };
        let columns = [0, 1].map(|side| (0..width).map(|i| column(side, i)).collect());
        let arrangements = selects.each_ref().map(|select| match select.arrangement() {
            Some(arrangement) => arrangement.clone(),
            None => Arrangement::new(select.bag().clone(), Order::default()),
        });
        Ok(Selects { selects, arrangements, columns })
    }

    /// The columns of `rows` as they are compared, and after them its fields `keys`.
    fn projected(&self, side: usize, rows: &Term, keys: &[(Name, Name)]) -> Term {
        let row = Term::name(&"r".into());
        let columns = self.columns[side].iter().map(|Compared { own, shared, widening }| {
            let cell = row.field(own);
            (shared.clone(), widening.map_or(cell.clone(), |prim| Term::prim(prim, [cell])))
        });
        let keys = keys.iter().map(|(label, own)| (label.clone(), row.field(own)));
        let head = Term::record(columns.chain(keys)).singleton_of(Collection::Bag);
        head.for_each(&"r".into(), rows).at(rows.span())
    }

    /// The rows of each, without its order and its limit.
    pub fn terms(&self, collection: Collection) -> [Term; 2] {
        [0, 1].map(|side| {
            let own = &self.arrangements[side];
            if !own.is_limited() && self.columns[side].iter().all(|own| own.widening.is_none()) {
                return self.selects[side].rows_as(collection);
            }
            let bag = self.projected(side, &own.rows, &[]);
            if collection == Collection::Bag { bag } else { bag.distinct().at(bag.span()) }
        })
    }

    /// A side with a further column for each of its first `most` keys.
    fn keyed(&self, side: usize, most: usize) -> Arrangement {
        let own = &self.arrangements[side];
        let (mut keys, mut order) = (Vec::new(), Order::default());
        for (i, (label, direction)) in own.order.0.iter().take(most).cloned().enumerate() {
            let is_taken =
                |label: &str| self.columns[side].iter().any(|column| column.shared == label);
            let new = fresh(&format!("sort_key_{}", i + 1), is_taken);
            keys.push((new.clone(), label));
            order.0.push((new, direction));
        }
        Arrangement { order, ..own.with_rows(self.projected(side, &own.rows, &keys)) }
    }

    /// `None` if neither order nor a limit counts.
    pub fn arranged(
        &self,
        sequence: Sequence,
        purpose: Purpose,
        variables: &[(Name, Type)],
        scope: &Scope,
    ) -> Result<Option<Arranged>> {
        if sequence == Sequence::Ignored && !self.arrangements.iter().any(Arrangement::is_limited) {
            return Ok(None);
        }
        let checked = |side: usize| {
            let keyed = self.keyed(side, usize::MAX);
            Ok::<_, Error>(keyed.with_rows(check_under(variables, &keyed.rows, Mode::Sql, scope)?))
        };
        let sides = [checked(0)?, checked(1)?];
        // Further keys on the right only choose among the answers that the left allows.
        let most = if purpose == Purpose::Marking { sides[0].order.0.len() } else { usize::MAX };
        let [left, right] = [0, 1].map(|side| self.keyed(side, most));
        let mut to_prove = None;
        if left.order == right.order && left.range == right.range {
            let open = pair([left.rows, right.rows], Matching::Strict, Mode::Sql, scope);
            let open = attempt(open.map_err(Error::from))?;
            // Widening a key could make ties of its own.
            let is_as_sorted = |open: &Open| {
                left.order.labels().all(|key| {
                    let own = |side: &Arrangement<Checked>| {
                        side.rows.ty().inner().field_type(key).ok().cloned()
                    };
                    let shared = open.terms[0].ty().inner().field_type(key).ok().cloned();
                    sides.iter().all(|side| own(side) == shared)
                })
            };
            to_prove = open.filter(is_as_sorted);
        }
        Ok(Some(Arranged { sides, sequence, to_prove }))
    }
}

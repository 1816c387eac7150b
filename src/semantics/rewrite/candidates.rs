//! Which rules can apply to each form of term, in the order that the usual strategy prefers.
//!
//! Each comes with the number of leading parts that this strategy makes normal first. A rule that
//! copies a part waits for it, so that the work is done once; a rule that discards one does not.

use super::Rule::{self, *};
use crate::calculus::{Collection, Kind, Term};

const ALL: usize = usize::MAX;

#[rustfmt::skip]
pub fn candidates(term: &Term) -> &'static [(Rule, usize)] {
    match term.kind() {
        Kind::Def(..) => &[(Unfold, 0)],
        Kind::Let(..) => &[(Let, 1)],
        Kind::Apply(..) => &[(Apply, ALL), (IfApply, ALL), (CaseApply, ALL), (SumApply, ALL)],
        Kind::Handle(..) => &[(Handle, 0)],
        Kind::Field(..) => &[(Project, 0), (FieldNull, 0), (IfField, 1), (SumField, 1)],
        Kind::Prim(..) => &[
            (PrimNull, 0), (Prim, 0), (AndTrue, 0), (AndFalse, 0), (OrTrue, 0), (OrFalse, 0),
            (NotNot, 0), (EqRecord, 2), (EqOption, 2), (EqSum, 2),
        ],
        Kind::For(..) => &[
            (ForNull, 0), (ForEmptyBody, 0), (ForEmptySource, 0), (ForWhere, 0), (ForSingleton, 1),
            (ForUnionSource, 1), (ForFor, 1), (TableExpand, 2), (ForUnionBody, 2),
        ],
        Kind::Where(..) => &[
            (WhereTrue, 0), (WhereFalse, 0), (WhereNull, 0), (WhereEmpty, 0), (WhereWhere, 2),
            (WhereFor, 2), (TableExpand, 2), (WhereUnion, 2),
        ],
        Kind::If(..) => &[
            (IfTrue, 0), (IfFalse, 0), (IfNull, 0), (IfWhere, 0), (IfRecord, 1), (IfSplit, 1),
            (IfSplitNull, 1),
        ],
        Kind::Case(..) => &[
            (CaseNone, 0), (CaseSome, 1), (CaseIf, 1), (CaseCase, 1), (SumCase, 1),
            (CaseRecord, 1), (CaseSplit, 1), (CaseIdentity, 3),
        ],
        Kind::Match(..) => &[(CaseInl, 1), (CaseInr, 1), (SumIf, 1), (SumCase, 1), (SumSplit, 1)],
        Kind::IsNull(_) => &[
            (IsNullLiteral, 1), (OperatorPartial, 1), (IsNullNull, 0), (IsNullConst, 0),
            (IsNullRecord, 0),
        ],
        Kind::Empty(_) => &[
            (OperatorNull, 1), (OperatorPartial, 1), (EmptyEmpty, 0), (EmptySingleton, 0),
            (EmptyFlatten, 1), (EmptyUnion, 1), (EmptyWhere, 1),
        ],
        Kind::Union(..) => &[(UnionNull, ALL), (UnionEmpty, 0), (UnionValues, ALL)],
        Kind::Literal(..) => &[(UnionValues, ALL)],
        Kind::Convert(Collection::Set, _) => &[
            (OperatorNull, 1), (OperatorPartial, 1), (DistinctLiteral, 0), (DistinctUnion, 0),
            (DistinctFor, 0), (DistinctWhere, 0), (DistinctBag, 0), (DistinctIntersect, 0),
            (DistinctJoin, 0), (DistinctStored, 0),
        ],
        Kind::Convert(Collection::Bag, _) => &[
            (OperatorNull, 1), (OperatorPartial, 1), (BagLiteral, 1), (BagWhere, 1),
            (BagFlatten, 1), (GroupExpand, 1),
        ],
        Kind::In(..) => &[
            (OperatorNull, 2), (OperatorPartial, 2), (InEmpty, 0), (InValues, 0), (InRows, 2),
        ],
        Kind::Except(..) => &[(OperatorPartial, 2), (Except, 2), (OperatorValues, 0)],
        Kind::Intersect(..) => &[(OperatorPartial, 2), (Intersect, 2), (OperatorValues, 0)],
        Kind::Outer(..) | Kind::FullJoin(..) | Kind::Operation(..) => {
            &[(OperatorPartial, ALL), (OperatorValues, 0)]
        }
        Kind::Group(..) => &[(OperatorPartial, ALL), (OperatorValues, 1), (GroupExpand, 1)],
        Kind::Aggregate(..) => &[
            (OperatorNull, 2), (OperatorPartial, 2), (AggregateValues, 1), (AggregateBag, 1),
            (AggregateFlatten, 1), (GroupExpand, 1),
        ],
        _ => &[],
    }
}

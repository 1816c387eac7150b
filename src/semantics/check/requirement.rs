//! What the typing rules require of a type, and the words for a type that falls short.

use crate::calculus::aggregate::Fold;
use crate::calculus::statistics::Pick;
use crate::calculus::{Base, Collection, Prim, Type};
use std::fmt;

/// The types that a variable may stand for. Each class lies within the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TypeClass {
    Any,
    /// No functions inside.
    Data,
    /// What null can be. In the modes that have null, that is all data.
    HasNull,
    /// No functions or collections inside.
    Comparable,
    /// A base type, or a record of such types.
    Nullable,
    Base,
    /// A number or an interval.
    Summable,
    Number,
}

/// A place that takes only some types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Requirement {
    Nothing,
    SetElement,
    OptionPayload,
    /// Either of the last two.
    Contents,
    SumPayload,
    Null,
    NullTest,
    /// It may be null, and is compared too.
    ComparedNull,
    Membership,
    GroupKey,
    SortKey,
    /// The rows of an outer join's optional side, which are padded with null or with `none`.
    PaddedWithNull,
    PaddedWithNone,
    Equality(Prim),
    Ordering(Prim),
    Conversion(Prim),
    Operand(Prim),
    ArithmeticResult(Prim),
    AggregateInput(Fold),
    /// It stands where a number also does.
    BesideNumber,
}

impl Requirement {
    pub fn class(self) -> TypeClass {
        use Requirement::*;
        match self {
            Nothing => TypeClass::Any,
            SetElement | OptionPayload | Contents | SumPayload => TypeClass::Data,
            Membership | GroupKey | SortKey | PaddedWithNone | Equality(_) => TypeClass::Comparable,
            Null | NullTest => TypeClass::HasNull,
            ComparedNull | PaddedWithNull => TypeClass::Nullable,
            Operand(_) | ArithmeticResult(_) | BesideNumber => TypeClass::Number,
            AggregateInput(
                Fold::SumReal | Fold::Spread(_) | Fold::Sorted(Pick::Continuous(_), _),
            ) => TypeClass::Number,
            AggregateInput(Fold::Sum | Fold::Avg) => TypeClass::Summable,
            Ordering(_) | Conversion(_) | AggregateInput(_) => TypeClass::Base,
        }
    }

    /// What a type must meet to meet both.
    pub fn and(self, other: Requirement) -> Requirement {
        match (self.class(), other.class()) {
            (TypeClass::HasNull, TypeClass::Comparable)
            | (TypeClass::Comparable, TypeClass::HasNull) => Requirement::ComparedNull,
            (own, others) if own < others => other,
            _ => self,
        }
    }

    /// Advice for when the type `found` does not meet this.
    pub fn advice(self, found: &Type) -> Option<Advice> {
        match (found, self) {
            (
                Type::Collection(Collection::Set, _),
                Requirement::Membership | Requirement::Equality(_),
            ) => Some(Advice::CompareSets),
            (
                Type::Collection(Collection::Bag, _),
                Requirement::Membership | Requirement::Equality(_),
            ) => Some(Advice::CompareBags),
            (Type::Option(_), _) => Some(Advice::OpenOption),
            (Type::Sum(_), _)
                if matches!(self.class(), TypeClass::HasNull | TypeClass::Nullable) =>
            {
                Some(Advice::NullSum)
            }
            (Type::Sum(_), _) => Some(Advice::OpenSum),
            (
                Type::Base(Base::String),
                Requirement::Operand(Prim::Add) | Requirement::ArithmeticResult(Prim::Add),
            ) => Some(Advice::Concatenate),
            (Type::Base(Base::Date), _) => Some(Advice::DateArithmetic),
            _ => None,
        }
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use Requirement::*;
        const COMPARES: &str = "compares base values, records and options";
        match *self {
            Nothing => write!(f, "any type will do"),
            SetElement => write!(f, "a set holds data"),
            OptionPayload => write!(f, "an option holds data"),
            SumPayload => write!(f, "a sum holds data"),
            Contents => write!(f, "sets and options hold data"),
            Null => write!(f, "null stands for data without options"),
            ComparedNull => write!(f, "only base values and records are compared"),
            GroupKey => write!(f, "`group` {COMPARES}"),
            PaddedWithNull | PaddedWithNone => {
                write!(f, "an outer join pads rows without collections")
            }
            SortKey => write!(f, "rows are sorted by base values, records and options"),
            NullTest => write!(f, "a null test needs data without options"),
            Membership => write!(f, "`in` {COMPARES}"),
            Equality(prim) => write!(f, "`{}` {COMPARES}", prim.name()),
            Ordering(prim) => write!(f, "`{}` compares base values", prim.name()),
            Conversion(prim) => write!(f, "`{}` needs a base type", prim.name()),
            Operand(prim) => write!(f, "`{}` needs a number", prim.name()),
            ArithmeticResult(prim) => write!(f, "`{}` gives a number", prim.name()),
            AggregateInput(fold) if self.class() != TypeClass::Base => {
                write!(f, "`{}` needs a number", fold.name())
            }
            AggregateInput(fold) => write!(f, "`{}` needs a base type", fold.name()),
            BesideNumber => write!(f, "a number is needed here"),
        }
    }
}

/// Help for the type errors that newcomers meet most.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Advice {
    OpenOption,
    OpenCondition,
    OpenSum,
    NullSum,
    WriteDate,
    Truncate,
    CompareSets,
    CompareBags,
    Convert,
    Concatenate,
    DateArithmetic,
}

impl Advice {
    /// For a term of type `found` where one of type `wanted` is due.
    pub fn on_mismatch(found: &Type, wanted: &Type) -> Option<Advice> {
        match (found, wanted) {
            (Type::Option(_), Type::Option(_)) => None,
            (Type::Option(_), Type::Base(Base::Bool)) => Some(Advice::OpenCondition),
            (Type::Option(_), _) | (_, Type::Option(_)) => Some(Advice::OpenOption),
            (Type::Sum(_), Type::Sum(_)) => None,
            (Type::Sum(_), _) | (_, Type::Sum(_)) => Some(Advice::OpenSum),
            (Type::Base(Base::Date), Type::Base(Base::String))
            | (Type::Base(Base::String), Type::Base(Base::Date)) => Some(Advice::WriteDate),
            (Type::Collection(a, _), Type::Collection(b, _)) if a != b => Some(Advice::Convert),
            (Type::Base(Base::Float), Type::Base(Base::Int)) => Some(Advice::Truncate),
            _ => None,
        }
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Advice::OpenOption => {
                "open an option with `case` or `getOrElse(o, d)`; make one with `some(x)`"
            }
            Advice::OpenSum => "open a sum with `case M of (inl(x) => A | inr(y) => B)`; make one with `inl` or `inr`",
            Advice::NullSum => "a sum is `inl` or `inr`, and only what it holds may be null",
            Advice::OpenCondition => "`isTrue(p)` turns a bool? into a bool",
            Advice::WriteDate => "a date is written date '2020-03-11'",
            Advice::Truncate => "`toInt(x)` truncates a float",
            Advice::CompareSets => "two sets are equal when `subset(a, b) and subset(b, a)`",
            Advice::CompareBags => {
                "two bags are equal when `empty(a except all b) and empty(b except all a)`"
            }
            Advice::Convert => "`distinct(B)` makes a set of a bag, and `bag(S)` a bag of a set",
            Advice::Concatenate => "strings are joined with `||`",
            Advice::DateArithmetic => "dates have `addDays` and `daysBetween`",
        })
    }
}

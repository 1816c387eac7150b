//! A three-valued formula as two two-valued ones, each as long as the formula. `and3` looks at each
//! argument twice, so a nest of those doubles at each level once it is unfolded.

use crate::calculus::{Kind, Name, Term};

pub struct Readings {
    pub is_true: Term,
    pub is_false: Term,
}

impl Readings {
    /// Of a term of the type `bool?`.
    pub fn of(p: &Term) -> Readings {
        let [is_true, is_false] = match p.kind() {
            Kind::Some(b) => [b.clone(), b.negated()],
            _ => ["isTrue", "isFalse"].map(|test| Term::call(test, [p.clone()])),
        };
        Readings { is_true, is_false }
    }

    pub fn not(self) -> Readings {
        Readings { is_true: self.is_false, is_false: self.is_true }
    }

    pub fn and(self, other: Readings) -> Readings {
        let is_true = self.is_true.and(&other.is_true);
        Readings { is_true, is_false: self.is_false.or(&other.is_false) }
    }

    pub fn or(self, other: Readings) -> Readings {
        self.not().and(other.not()).not()
    }

    /// The `bool?` again. `t` must not be free in the readings.
    pub fn truth_value(self, t: &Name) -> Term {
        let (is_true, unknown) = (Term::name(t), Term::unchecked(Kind::None));
        Term::if_else(&is_true.or(&self.is_false), &is_true.some(), &unknown)
            .given(t, &self.is_true)
    }
}

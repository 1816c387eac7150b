//! Inheritance and partitions. A parent holds its children, and shows their rows after its own, so
//! every reader of a table gets the whole answer without knowing of them.

use super::{Database, Table};
use crate::calculus::Name;
use crate::support::error::Result;
use std::sync::Arc;

impl Database {
    /// The tables that inherit directly from `name`. Both sides must say so, since `table t = ...`
    /// replaces either without telling the other.
    pub fn children(&self, name: &Name) -> Vec<Name> {
        let Some(table) = self.get(name) else { return Vec::new() };
        let agrees = |child: &&Name| {
            self.get(child).is_some_and(|child| child.constraints().lineage.parents.contains(name))
        };
        table.constraints().lineage.children.iter().filter(agrees).cloned().collect()
    }

    /// `name`, and all that descend from it.
    pub fn family(&self, name: &Name) -> Vec<Name> {
        let mut family = vec![name.clone()];
        let mut done = 0;
        while let Some(member) = family.get(done) {
            for child in self.children(member) {
                if !family.contains(&child) {
                    family.push(child);
                }
            }
            done += 1;
        }
        family
    }

    /// The table that `name` is a partition of.
    pub fn whole_of(&self, name: &Name) -> Option<&Name> {
        let lineage = &self.get(name)?.constraints().lineage;
        lineage.bound.as_ref()?;
        lineage.parents.first().filter(|parent| self.children(parent).contains(name))
    }

    /// `name`, and then each table that it is a part of.
    pub fn wholes<'a>(&'a self, name: &'a Name) -> impl Iterator<Item = &'a Name> {
        std::iter::successors(Some(name), |part| self.whole_of(part))
    }

    /// Gives each parent its children as they are now. It is due after any table has changed.
    pub fn gather_children(&mut self) -> Result<()> {
        let has_children = |(_, table): &(&Name, &Arc<Table>)| {
            !table.constraints().lineage.children.is_empty() || !table.descendants().is_empty()
        };
        let parents: Vec<Name> = self.iter().filter(has_children).map(|(n, _)| n.clone()).collect();
        // A child has a smaller family than its parent, so it is brought up to date first.
        let mut families: Vec<Vec<Name>> = parents.iter().map(|name| self.family(name)).collect();
        families.sort_by_key(Vec::len);
        for family in families {
            let tables: Vec<Arc<Table>> =
                family.iter().filter_map(|name| self.get(name).cloned()).collect();
            let Some((parent, now)) = tables.split_first() else { continue };
            if !now.iter().map(Arc::as_ptr).eq(parent.descendants().iter().map(Arc::as_ptr)) {
                self.insert(family[0].clone(), parent.with_descendants(now.to_vec())?);
            }
        }
        Ok(())
    }
}

//! What a list of parts, equipment or ports needs beyond its headings: its levels, its groups and parents, its
//! designators, and what tells its parts apart.

use foldhash::{HashMap, HashSet};

use super::choice::{Choice, Fit};
use super::matching::is_count;
use super::role::{ListKind, Role};
use super::survey::Column;
use super::thresholds::{MANY, MOST, NEARLY_ALL, share};
use super::values::is_designator;
use crate::convert::reshape::{depths_of, values_of};
use crate::library::template::units;

const DEPTHS: [&str; 12] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11"];
const LONGEST_FIND_NUMBER: usize = 11;

impl<'a> Choice<'a> {
    /// The parameter that names what a row puts into its system.
    pub fn child(&self) -> Role {
        if self.kind() == ListKind::Equipment { Role::Tag } else { Role::Part }
    }

    pub fn refine_tree(&mut self) {
        if self.kind() == ListKind::Bill {
            self.take_designators();
            self.take_indents();
            self.name_parts();
            self.check_find_numbers();
        }
        if self.kind() == ListKind::Ports {
            for role in [Role::Part, Role::Connector] {
                if let Some(position) = self.position(role).filter(|&own| self.survey.columns[own].shows_groups()) {
                    self.fill_down(position);
                }
            }
            self.expand_pins();
        }
        if self.named(Role::Tag).is_some_and(|pick| pick.fit == Fit::Loose)
            && self.column(Role::Tag).is_some_and(Column::counts_rows)
        {
            self.doubt(Role::Tag, "1, 2, 3 may only number the rows, but no other column is like tags");
        }
        self.count_in_pieces();
    }

    /// `7, 8, 20` are three pins. Where a pin has a dash in its name, a range could not be told from it.
    fn expand_pins(&mut self) {
        let Some(column) = self.column(Role::Port).cloned() else { return };
        let is_pin = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()) || is_designator(text);
        let count = |text: &str| {
            values_of(text, None).ok().filter(|pins| pins.iter().all(|pin| is_pin(pin))).map(|pins| pins.len())
        };
        let is_kept_whole = |text: &str| values_of(text, None).is_ok_and(|pins| pins == [text]);
        let has_several = column.values().any(|(_, text)| text.contains([',', ';', ' ']) && count(text) > Some(1));
        if has_several && column.values().all(|(_, text)| count(text).is_some() || is_kept_whole(text)) {
            self.survey.keys.expand.push(column.key);
        }
    }

    /// Puts `system` above all that the tab makes. Rows with a parent or a group go into that, and it into `system`.
    pub fn place_under(&mut self, system: &str) {
        let Some(position) = self.position(Role::System) else {
            let is_the_top = self.has(Role::Level) && self.tops().any(|top| top == system);
            let role = if self.takes(Role::System) { Role::System } else { Role::Root };
            let is_the_part =
                self.constants.iter().any(|(id, text)| self.parameter(Role::Part) == Some(*id) && text == system);
            if !is_the_top && !is_the_part && !self.has(role) {
                self.set_constant(role, system);
            }
            return;
        };
        let (column, child) =
            (self.survey.columns[position].clone(), self.column(self.child()).cloned().unwrap_or_default());
        let children = child.distinct();
        // A blank beside a row that is itself a parent marks the top, as it does in a register of assets.
        let blanks_are_tops = self.kind() == ListKind::Equipment && column.has_word_of("parent");
        if column.shows_groups() && !blanks_are_tops {
            self.fill_down(position);
        }
        let column = self.survey.columns[position].clone();
        if column.blank_share() > 0.0 {
            self.set_constant(Role::System, system);
        }
        let holds_itself = column.values().any(|(row, text)| child.cells.get(row) == Some(&text));
        let is_tree = column.has_word_of("parent")
            || !holds_itself && column.distinct().iter().any(|name| children.contains(name));
        if holds_itself && !is_tree {
            self.set(Role::System, vec![position], vec![format!("{} group", column.braced())]);
        }
        self.set_constant(if is_tree && self.takes(Role::Root) { Role::Root } else { Role::Within }, system);
        // A parent is known by its name alone. A part number would make an assembly of it, and a version another part.
        if self.child() == Role::Tag && column.distinct().iter().any(|name| children.contains(name)) && is_tree {
            self.remove(Role::Part);
        }
        if is_tree && !self.has(Role::SystemVersion) {
            self.remove(Role::Version);
        }
    }

    /// By row, where rows have levels.
    pub fn parents(&self) -> Vec<Option<usize>> {
        let parents =
            self.column(Role::Level).and_then(|level| crate::convert::bind::parents_by_level(&level.cells, true));
        parents.unwrap_or_else(|| vec![None; self.survey.rows()])
    }

    pub fn tops(&self) -> impl Iterator<Item = &'a str> {
        let names = self.column(Role::Part).map(|column| column.cells.to_vec()).unwrap_or_default();
        names.into_iter().zip(self.parents()).filter(|(_, parent)| parent.is_none()).map(|(name, _)| name)
    }

    /// `R1, R2, R5-R7` are five positions. A quantity that is not their number is that of a batch, and a fact.
    fn take_designators(&mut self) {
        let are_designators = |column: &Column| {
            let is_list =
                |text: &str| values_of(text, None).is_ok_and(|values| values.iter().any(|value| is_designator(value)));
            let is_called_so = column.has_word_of("designator");
            let lists = || column.share(|_, text| is_list(text));
            if is_called_so {
                return lists() >= MOST;
            }
            let is_something_else = column.has_word_of("about") || column.content().unit.is_some();
            column.lists_designators() && !is_something_else && lists() >= NEARLY_ALL
        };
        let is_guessed = |position: usize| {
            self.picks.iter().all(|pick| {
                !pick.columns.contains(&position)
                    || pick.fit > Fit::Sure && Some(pick.parameter) != self.parameter(Role::Part)
            })
        };
        let mut candidates: Vec<(usize, &Column)> = self
            .survey
            .open_columns()
            .filter(|&(position, column)| is_guessed(position) && are_designators(column))
            .collect();
        candidates.sort_by_key(|(_, column)| !column.has_word_of("designator"));
        let (Some(&(position, column)), false) = (candidates.first(), self.is_given(Role::FindNumber)) else { return };
        // In one assembly, a designator in several rows says where a thing is used, and is no position.
        let listed: Vec<String> =
            column.values().flat_map(|(_, text)| values_of(text, None).unwrap_or_default()).collect();
        let is_one_assembly = !self.has(Role::System) && !self.has(Role::Level);
        if is_one_assembly && share(listed.iter().collect::<HashSet<_>>().len(), listed.len()) < NEARLY_ALL {
            return;
        }
        let quantities = self.column(Role::Quantity);
        let agrees = |row: usize, text: &str| {
            let count = quantities
                .and_then(|own| own.cells[row].replace(',', ".").parse::<f64>().ok())
                .map(|count| count as usize);
            count.is_none_or(|count| values_of(text, Some(count)).is_ok_and(|values| values.len() == count))
        };
        let (agreement, key) = (column.share(agrees), column.key.clone());
        if !column.has_word_of("designator") && (agreement < NEARLY_ALL || quantities.is_none()) {
            return;
        }
        self.picks.retain(|pick| !pick.columns.contains(&position));
        self.set(Role::FindNumber, vec![position], Vec::new());
        self.survey.keys.expand.push(key);
        let batch = if agreement < MOST { self.remove(Role::Quantity) } else { None };
        if let Some(quantity) = batch {
            let reason = "it is not the number of designators, so it is kept as a fact";
            self.misfits.push((quantity.columns[0], reason.to_string()));
        }
    }

    /// With no column of levels, Excel's row groups or the indent of the part's name may be one.
    fn take_indents(&mut self) {
        if self.has(Role::Level) {
            return;
        }
        let (structure, numbers) = (&self.survey.table.structure, self.survey.numbers.clone());
        let grouped =
            ("_grouping".to_string(), numbers.iter().map(|&number| Some(structure.grouping(number).into())).collect());
        let indented = |column: &Column| {
            let place = column.place?;
            let widths: Vec<Option<u16>> = numbers
                .iter()
                .zip(column.cells.iter())
                .map(|(&number, text)| (!text.is_empty()).then(|| structure.indent(number, place)))
                .collect();
            let least = widths.iter().flatten().min().copied()?;
            let deeper: Vec<u16> =
                widths.iter().flatten().map(|width| width - least).filter(|&width| width > 0).collect();
            // One stray space is no level, and nor is the padding of a column that is set to the right.
            let is_meant = deeper.iter().all(|&width| width > 1) || share(deeper.len(), widths.len()) > MOST;
            let ends: foldhash::HashSet<usize> = widths
                .iter()
                .zip(column.cells.iter())
                .filter_map(|(width, text)| Some(usize::from((*width)?) + text.chars().count()))
                .collect();
            (is_meant && ends.len() > 1).then(|| (format!("_indent of {}", column.key), depths_of(widths.into_iter())))
        };
        let others = self
            .survey
            .open_columns()
            .map(|(_, column)| column)
            .filter(|column| column.content().numbers < MOST)
            .take(3);
        let candidates = self.column(Role::Part).into_iter().chain(others).filter_map(indented);
        let is_tree = |(_, depths): &(String, Vec<Option<usize>>)| {
            let steps = depths
                .windows(2)
                .filter(|pair| pair[1].zip(pair[0]).is_none_or(|(own, above)| own > above + 1))
                .count();
            depths.first() == Some(&Some(0))
                && depths.iter().any(|&depth| depth > Some(0))
                && share(steps, depths.len()) < MANY
        };
        let Some((heading, depths)) = candidates.chain([grouped]).find(is_tree) else { return };
        let cells =
            depths.into_iter().map(|depth| depth.and_then(|depth| DEPTHS.get(depth)).copied().unwrap_or("?")).collect();
        let position = self.survey.add(&heading, cells);
        self.survey.columns[position].key = heading;
        self.set(Role::Level, vec![position], Vec::new());
        self.remove_constant(Role::Level);
        self.remove(Role::System);
    }

    /// How many rows differ in the column from an earlier row with the same identity.
    pub fn conflicts(&self, identities: &[u32], column: usize) -> usize {
        let mut first: HashMap<u32, &str> = HashMap::default();
        self.survey.columns[column]
            .values()
            .filter(|&(row, text)| *first.entry(identities[row]).or_insert(text) != text)
            .count()
    }

    /// An `Item` of words is a name, and no find number.
    fn check_find_numbers(&mut self) {
        let is_guess = self.named(Role::FindNumber).is_some_and(|pick| pick.fit > Fit::Sure);
        let Some(column) = self.column(Role::FindNumber) else { return };
        let numbers = column.share(|_, text| text.len() <= LONGEST_FIND_NUMBER && text.contains(char::is_numeric));
        if is_guess && self.survey.keys.expand.is_empty() && numbers < NEARLY_ALL {
            self.remove(Role::FindNumber);
        }
    }

    /// `ST`, `Nos` and `Units` are pieces, and `KG` is what the table of units knows as `kg`.
    fn count_in_pieces(&mut self) {
        let Some(column) = self.column(Role::Unit).cloned() else { return };
        for text in column.distinct().into_iter().filter(|text| units::find(text).is_none()) {
            let known = units::find(&text.to_lowercase()).map(|unit| unit.symbol.as_str());
            if let Some(symbol) = is_count(text).then_some("pcs").or(known) {
                self.survey.keys.replace(&column.key, text, symbol);
            }
        }
    }
}

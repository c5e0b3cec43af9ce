//! `export --wide`: facts as attribute columns on the row of the thing that they are about.
//!
//! A fact stays a row of its own unless its cell, converted, gives exactly the same instances.

use foldhash::{HashMap, HashSet};

use crate::catalogue::recognize::{Cover, Fact, InvocationId, Scene};
use crate::format::sheet_reader::{self, classify, clean};
use crate::library::template::attribute::{Heading, Placement};
use crate::library::template::{ByParameter, Kind, Operand, ParameterId, Shape, TemplateId, units};
use crate::library::values::{fits_under, split_unit};

#[derive(Default)]
pub struct Columns {
    /// By template.
    pub headings: HashMap<TemplateId, Vec<Heading>>,
    /// By row: positions among those headings, each with its text.
    pub cells: HashMap<InvocationId, Vec<(usize, String)>>,
}

/// Takes out of `rows` those that become cells.
pub fn fold(scene: Scene, cover: &Cover, rows: &mut Vec<InvocationId>) -> Columns {
    let mut namers: HashMap<InvocationId, usize> = HashMap::default();
    for id in rows.iter().flat_map(|&row| cover.rows.get(row).named_instances(scene.sets)) {
        if let Some(naming_row) = cover.naming_row(id) {
            *namers.entry(naming_row).or_default() += 1;
        }
    }
    let mut facts: Vec<Fact> = rows.iter().filter_map(|&row| Fact::of_row(scene, cover, row)).collect();
    facts.sort_by_key(|fact| cover.rows.get(fact.rows[0]).root());

    let (mut columns, mut folded) = (Columns::default(), HashSet::<InvocationId>::default());
    for fact in facts {
        // Each of its rows but the first is named by the one before. Any other mention needs a row to name.
        let is_named = fact
            .rows
            .iter()
            .enumerate()
            .any(|(position, row)| namers.get(row).is_some_and(|&count| count > usize::from(position > 0)));
        if is_named {
            continue;
        }
        let Some(()) = columns.add(scene, cover, &fact) else { continue };
        folded.extend(&fact.rows);
    }
    rows.retain(|row| !folded.contains(row));
    columns
}

impl Columns {
    fn add(&mut self, scene: Scene, cover: &Cover, fact: &Fact) -> Option<()> {
        let (_, form) = fact.form(scene);
        let subject = fact.arguments[form.subject].existing()?;
        let row = cover.naming_row(subject)?;
        let invocation = cover.rows.get(row);
        let reference = invocation.instances().position(|instance| instance == Some(subject))?;
        let mut heading = heading_of(scene, fact, invocation.template_id(), reference)
            .filter(|_| reads_back(scene, cover, fact, row))?;
        let headings = self.headings.entry(invocation.template_id()).or_default();
        let cells = self.cells.entry(row).or_default();

        let mut text = fact.cell(scene);
        let carries_unit = split_unit(&fact.value(scene)).is_some_and(|(_, unit)| Some(unit) == fact.unit(scene));
        let is_same_but_for_unit = |other: &&Heading| {
            let usual = other.unit.as_deref().and_then(units::find);
            usual.zip(heading.unit.as_deref()).is_some_and(|(usual, unit)| fits_under(unit, usual))
                && Heading { unit: heading.unit.clone(), ..(*other).clone() } == heading
        };
        if let Some(other) =
            headings.iter().find(is_same_but_for_unit).filter(|other| carries_unit && **other != heading)
        {
            (heading, text) = (other.clone(), fact.value(scene));
        }
        for count in 2.. {
            let position = headings.iter().position(|other| *other == heading).unwrap_or(headings.len());
            if let Some((_, earlier)) = cells.iter_mut().find(|(taken, _)| form.takes_several && *taken == position) {
                *earlier = format!("{earlier}; {text}");
                break;
            } else if cells.iter().all(|(taken, _)| *taken != position) {
                if position == headings.len() {
                    headings.push(heading);
                }
                cells.push((position, text));
                break;
            }
            // Only a form whose caption means nothing can have a second column.
            heading.caption = form.caption.is_none().then(|| count.to_string())?;
        }
        Some(())
    }
}

/// The shortest heading that puts the fact on that reference parameter of the template.
fn heading_of(scene: Scene, fact: &Fact, template: TemplateId, reference: usize) -> Option<Heading> {
    let (called, form) = fact.form(scene);
    let is_default = |index: ParameterId| fact.arguments[index] == called.parameters[index].default.into();
    let needs_caption = form
        .caption
        .is_some_and(|caption| !is_default(caption) || !called.parameters[caption].library.is_none_or(is_default));
    let caption = fact.caption(scene).filter(|_| needs_caption).unwrap_or_default();
    let plain = Heading { prefix: None, form: form.word.clone(), caption, unit: fact.unit(scene).map(str::to_string) };

    let template = &scene.library.templates[template];
    let reference = &template.references[reference];
    let wanted = Ok(Placement { called: fact.template, subjects: vec![Operand::Step(reference.step)] });
    let prefixed = Heading { prefix: Some(reference.name.to_ascii_lowercase()), ..plain.clone() };
    [plain, prefixed].into_iter().find(|heading| {
        scene.library.attribute_heading(&heading.to_string()).as_ref() == Some(heading)
            && scene.library.place_shape(template, heading, form.spread.as_ref().map(|(shape, _)| *shape)) == wanted
    })
}

/// Whether the column would give every argument as the file has it.
fn reads_back(scene: Scene, cover: &Cover, fact: &Fact, row: InvocationId) -> bool {
    let (called, form) = fact.form(scene);
    let (library, cell) = (scene.library, &called.parameters[form.cell]);
    let mut given: ByParameter<String> =
        called.parameters.iter().map(|parameter| scene.texts.get(parameter.default).to_string()).collect();
    for index in [form.cell].into_iter().chain(form.caption).chain(cell.fills.iter().take(3).map(|&(_, filled)| filled))
    {
        given[index] = fact.text(scene, index).to_string();
    }
    let parts = form.spread.as_ref().map_or(&[][..], |(_, parts)| parts);
    // What is worked out comes from the rows of the document, which stay.
    let derived = given.ids().filter(|&index| called.parameters[index].derivation.is_some());
    for index in parts.iter().copied().chain(derived).collect::<Vec<_>>() {
        given[index] = fact.text(scene, index).to_string();
    }
    let in_words = [
        (form.caption, fact.caption(scene), false),
        (Some(form.cell), Some(fact.cell(scene)), false),
        (cell.unit, fact.unit(scene).map(str::to_string), true),
    ];
    for (index, words, is_unit) in in_words {
        let Some((index, words)) = index.filter(|&index| called.parameters[index].kind == Kind::Class).zip(words)
        else {
            continue;
        };
        for (filled, value) in library.class_values(&called.parameters[index], index, &words, is_unit) {
            given[filled] = value;
        }
    }
    let invocation = cover.rows.get(row);
    let template = invocation.template;
    for (index, pattern) in &form.from_row {
        let Some(own) = template.first_fitting(pattern, &called.parameters[*index].kind) else { return false };
        let own = scene.texts.get(invocation.argument(own).text());
        let is_only_a_fallback = fact.arguments[*index].is_blank();
        let mut issuers =
            given.ids().filter(|&other| called.parameters[other].is_read_from(Operand::Parameter(*index)));
        if is_only_a_fallback && issuers.any(|issuer| fact.text(scene, issuer) != own) {
            return false;
        } else if !is_only_a_fallback {
            given[*index] = own.to_string();
        }
    }

    let text = fact.cell(scene);
    let is_readable =
        clean(&text) == text && !classify(&text).is_faulty() && (cell.kind != Kind::Date || text.len() == 10);
    let number = |at: usize| parts.get(at).and_then(|&part| fact.text(scene, part).parse::<f64>().ok());
    let is_in_order = match form.spread {
        Some((Shape::Range, _)) => number(0) <= number(1),
        Some((Shape::Tolerance, _)) => number(1) <= number(2),
        _ => true,
    };
    let is_one_piece = |own: &str| {
        !own.contains([';', '\n'])
            && cell.pieces.iter().all(|pattern| pattern.pieces(&own.to_ascii_lowercase()).is_none())
    };
    let is_cut_alike = cell.pieces.is_empty()
        || is_one_piece(fact.text(scene, form.cell))
            && fact.revision(scene).is_none_or(|own| own.chars().all(char::is_alphanumeric));
    is_readable
        && is_in_order
        && is_cut_alike
        && classify(&text) != sheet_reader::Kind::Scientific
        && given.ids().all(|index| index == form.subject || given[index] == fact.text(scene, index))
}

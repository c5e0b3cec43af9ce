// What the server sends. `show/` explains the fields.

/**
 * @typedef {{sheet: number, part: number}} TableRef
 * @typedef {{kind: string} & Record<string, unknown>} Tagged A command, an action or a question.
 * @typedef {{table?: TableRef, first_row?: number, first_column?: number, only_problems?: boolean, chosen_row?: number | null,
 *   reveals?: boolean, detail?: Tagged | null}} View
 * @typedef {{value: string, label: string, group?: string, help?: string}} Choice
 * @typedef {{read: number, converted: number, duplicate: number, rejected: number, skipped: number}} RowCounts
 * @typedef {{table: TableRef, file: string, name: string, range: string | null, state: "mapped" | "unfinished" | "unmapped" | "not_data",
 *   is_empty: boolean, counts: RowCounts}} TabEntry
 *
 * @typedef {{target: string, label: string, text: string, is_for_blanks: boolean, is_required: boolean}} Constant
 * @typedef {{name: string, label: string, meanings: {choices: Choice[], owners: [form: string, Choice[]][]}, lacking: string[],
 *   inherited: string[], constants: Constant[], when: [string, string] | null, ends: string[], has_levels: boolean}} TemplateScreen
 * @typedef {{is_ignored: boolean, templates: TemplateScreen[], steps: {words: string, undo: Tagged}[], sharing: number, alike: number}} Mapping
 *
 * @typedef {{target: string, choice: string, fact: {name: string, unit: string, whose: string} | null}} Target
 * @typedef {{key: string | null, title: string, place: number | null, letters: string, is_value: boolean, targets: Target[][],
 *   state: [value: string, words: string], doubt: string | null, is_filled_down: boolean, is_expanded: boolean, is_lenient: boolean}} SheetColumn
 * @typedef {{text: string, becomes?: string, first?: string}} SheetCell
 * @typedef {{place: number | null, message: string, is_error: boolean}} Remark
 * @typedef {{number: number, state: string, cells: SheetCell[], problems: Remark[]}} SheetRow
 * @typedef {{key: string, title: string, is_owners: boolean, is_value: boolean, is_left_out: boolean, parameters: string[],
 *   position: number}} ColumnHeading
 * @typedef {{columns: SheetColumn[], rows: SheetRow[], has_header: boolean, row_count: number, column_count: number, page: [number, number],
 *   rows_with_problems: number, sample: [number, number] | null, headings: ColumnHeading[]}} Sheet
 *
 * @typedef {{name: string, part: string | null, is_chosen: boolean, children: TreeNode[], more: number}} TreeNode
 * @typedef {{words: string, action: Tagged}} Fix
 * @typedef {{words: string, table: TableRef, fixes: Fix[]}} Halt
 * @typedef {{title: string, words: string, fixes: Fix[], row: number | null, is_error: boolean}} Doubt
 * @typedef {{sentences: string[], more: number, remarks: string[], is_rejected: boolean, counts: Record<string, number>,
 *   is_of_samples: boolean, tree: TreeNode | null, excerpt: {things: Thing[], chosen: number[]}, doubts: Doubt[]}} Outcome
 *
 * @typedef {{text: string, count: number, treatment: {kind: string, text?: string}}} DistinctValue
 * @typedef {{kind: "values", values: DistinctValue[], count: number}
 *   | {kind: "rows_like", likenesses: {column: string, pattern: string, words: string, count: number}[], rows: number}} Answer
 * @typedef {{mapping: Mapping, sheet: Sheet, result: Outcome, detail: Answer | null}} TableScreen
 * @typedef {{view: View, tabs: TabEntry[], halts: Halt[], warnings: Halt[], templates: Choice[], units: string[], settings: string[],
 *   table: TableScreen | null}} Work
 * @typedef {{exit_code: number, lines: string[], files: {role: string, name: string}[]}} Conversion
 * @typedef {{alert: string | null, status: string | null, notes: string[], conversion: Conversion | null, begin: [string, string] | null,
 *   file: string, text: string, fault: {line: number | null, message: string} | null, is_saved: boolean, has_file_changed: boolean,
 *   can_undo: boolean, can_redo: boolean, reading: number, work: Work | null}} ScreenData
 */

/** The last screen, and what it looks at. */
const current = { screen: /** @type {ScreenData | undefined} */ (undefined), view: /** @type {View} */ ({}) };

function currentTable() {
  return /** @type {TableScreen} */ (current.screen?.work?.table);
}

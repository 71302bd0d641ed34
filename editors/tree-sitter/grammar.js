/**
 * @file The .pnet language for tree-sitter. It follows grammar/pnet.pest, and a test holds it to that.
 * src/scanner.c decides where a statement ends, which depends on indentation.
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

/** Words that are operators in some positions and names in all others. */
const MODALITIES = ['always', 'eventually', 'next', 'every_run', 'some_run', 'possibly'];
const SOFT_WORDS = [
  'and', 'or', 'not', 'reachable', 'for', 'if', 'capacity', 'read', 'unless', 'delay', 'until', 'implies', 'leads_to',
  'priority', 'over', 'servers', ...MODALITIES,
];

/** @param {string} word A word that matches in any case. */
const pattern = (word) => new RustRegex([...word].map((letter) => `[${letter}${letter.toUpperCase()}]`).join(''));

/** @param {string} word */
const keyword = (word) => alias(pattern(word), word);

/** @param {RuleOrLiteral} item */
const list = (item) => seq(item, repeat(seq(',', item)));

const ARROW = alias(choice('->', '−>', '–>', '→', '⟶'), '->');
const MINUS = alias(choice('-', '−', '–'), '-');
const TIMES = alias(choice('*', '×', '⋅'), '*');
const RELATION = choice(
  '<', '>', '==', '=',
  alias(choice('<=', '≤'), '<='), alias(choice('>=', '≥'), '>='), alias(choice('!=', '≠'), '!='),
);

export default grammar({
  name: 'pnet',

  word: ($) => $.identifier,
  // The scanner never gives `_anywhere`; as an extra, it has the scanner asked before every token.
  externals: ($) => [$._start, $._end, $._anywhere, $._recovering],
  extras: ($) => [new RustRegex('[\\s\\p{White_Space}\\u{FEFF}\\u{200B}]'), $.comment, $.doc_comment, $._anywhere],
  conflicts: ($) => [
    [$._arcs],
    [$._word, $.assertion],
    [$._word, $.clause],
    [$._operand, $.scaled],
  ],

  rules: {
    source_file: ($) => repeat($._item),
    _item: ($) => choice(';', seq($._start, choice(seq($._simple, $._end), $.for, $.if, $.else, $.module))),
    _simple: ($) =>
      choice(
        $.net, $.constants, $.places, $.transition, $.route, $.assertion, $.allow, $.final, $.use, $.sync, $.fuse,
        $.uncontrollable, $.assumption, $.ending, $.layout, $.slack,
      ),
    block: ($) => seq('{', repeat($._item), '}'),

    net: ($) => seq(keyword('net'), field('name', $._name)),
    constants: ($) => seq(keyword('const'), list($.constant)),
    constant: ($) => seq(field('name', $._name), '=', field('value', $._sum)),

    places: ($) =>
      seq(
        optional(keyword('implicit')),
        keyword('place'),
        $.place,
        optional(choice(repeat1(seq(',', $.place)), seq(':', $._arcs))),
      ),
    slack: ($) =>
      seq(
        choice(keyword('implicit'), keyword('control')),
        keyword('place'),
        $.place,
        ':',
        seq($._sum, RELATION, $._sum),
      ),
    place: ($) =>
      seq(
        field('name', $.path),
        optional(field('label', $.quoted)),
        optional(choice(seq($._marking, optional($._capacity)), seq($._capacity, optional($._marking)))),
      ),
    _marking: ($) => seq('=', field('marking', $._sum)),
    _capacity: ($) => seq(keyword('capacity'), field('capacity', $._sum)),

    transition: ($) =>
      seq(
        optional(keyword('silent')),
        keyword('transition'),
        field('name', $.path),
        optional(field('label', $.quoted)),
        ':',
        $._arcs,
        repeat($.clause),
      ),
    _arcs: ($) => seq(optional(field('from', $._sum)), ARROW, optional(field('to', $._sum))),
    clause: ($) =>
      choice(
        seq(choice(keyword('read'), keyword('unless'), keyword('delay'), keyword('servers')), list($._sum)),
        seq(keyword('priority'), choice(seq(keyword('over'), $._nodes), $._sum)),
      ),
    route: ($) => seq(keyword('route'), field('place', $.path), ':', list(seq($._sum, optional($.generator)))),

    assertion: ($) => seq(keyword('assert'), optional(keyword('reachable')), field('claim', $._condition)),
    assumption: ($) => seq(keyword('assume'), choice(keyword('weakly_fair'), keyword('strongly_fair')), $._nodes),
    allow: ($) => seq(keyword('allow'), list($.code), optional(seq(':', $._nodes))),
    final: ($) => seq(keyword('final'), $._nodes),
    ending: ($) => seq(keyword('ending'), $._sum),
    layout: ($) => seq(keyword('layout'), list(seq($.path, optional(seq(ARROW, $.path)), repeat1($.spot)))),
    spot: ($) => seq('(', $._sum, ',', $._sum, ')'),
    uncontrollable: ($) => seq(keyword('uncontrollable'), $._nodes),
    _nodes: ($) => list(seq($.path, optional($.generator))),

    for: ($) => seq(keyword('for'), list($.binder), $.block),
    binder: ($) => seq(field('name', $._word), keyword('in'), $.range),
    range: ($) => seq($._sum, '..', $._sum),
    if: ($) => seq(keyword('if'), $._condition, $.block),
    else: ($) => seq(keyword('else'), optional(seq(keyword('if'), $._condition)), $.block),
    module: ($) => seq(keyword('module'), field('name', $._word), optional($.parameters), $.block),
    parameters: ($) => seq('(', optional(list($._word)), ')'),

    use: ($) =>
      seq(
        keyword('use'),
        choice(field('file', $.quoted), seq(optional(seq(field('library', $._word), '.')), field('module', $._word))),
        optional(seq('(', optional(list($.setting)), ')')),
        keyword('as'),
        field('name', $.path),
      ),
    setting: ($) => seq(optional(seq(field('name', $._name), '=')), $._sum),
    sync: ($) => seq(keyword('sync'), field('name', $.path), '=', $._nodes),
    fuse: ($) => seq(keyword('fuse'), field('name', $.path), '=', $._nodes),

    _condition: ($) => choice($._sum, $.comparison, $.negation, $.modality, $.connective),
    comparison: ($) => seq($._sum, repeat1(seq(RELATION, $._sum))),
    negation: ($) => prec.right(6, seq(keyword('not'), $._condition)),
    modality: ($) => prec.right(6, seq(choice(...MODALITIES.map(keyword)), $._condition)),
    connective: ($) =>
      choice(
        ...['leads_to', 'implies', 'until', 'or', 'and'].map((word, rank) =>
          prec.left(rank + 1, seq($._condition, keyword(word), $._condition)),
        ),
      ),

    _sum: ($) => choice($._operand, $.negative, $.arithmetic),
    arithmetic: ($) =>
      choice(
        prec.left(2, seq($._sum, choice(TIMES, '/', '%'), $._sum)),
        prec.left(1, seq($._sum, choice('+', MINUS), $._sum)),
      ),
    // `not - a` subtracts from a place that is called `not`.
    negative: ($) => prec.dynamic(-2, seq(MINUS, $._operand)),
    _operand: ($) => choice($.number, $.scaled, $.path, $.call, $.group),
    scaled: ($) => prec.dynamic(-1, seq($.number, $.path)),
    group: ($) => seq('(', $._condition, ')'),
    call: ($) => seq(field('function', $.identifier), '(', optional(list($._argument)), ')'),
    _argument: ($) => seq($._condition, optional(choice($.generator, seq(':', $._sum)))),
    generator: ($) => seq(repeat1(seq(keyword('for'), $.binder)), optional(seq(keyword('if'), $._condition))),

    path: ($) => seq($._name, repeat(choice($.indices, seq('.', $._name)))),
    indices: ($) => seq('[', list(choice($._sum, $.range)), ']'),
    _name: ($) => choice($._word, $.quoted),
    _word: ($) => choice($.identifier, prec.dynamic(-1, alias(choice(...SOFT_WORDS.map(pattern)), $.identifier))),

    identifier: () => new RustRegex('[_\\p{XID_Start}]\\p{XID_Continue}*'),
    code: () => new RustRegex('[_\\p{XID_Start}][-\\p{XID_Continue}]*'),
    number: () => /[0-9]+(_[0-9]+)*(\.[0-9]+)?/,
    quoted: () => token(choice(/"(\\[^\r\n]|[^"\\\r\n])*"/, /[“”„](\\[^\r\n]|[^"“”\\\r\n])*["“”]/)),
    doc_comment: () => /\/\/\/([^/\r\n][^\r\n]*)?/,
    comment: () => /(\/\/|#)[^\r\n]*/,
  },
});

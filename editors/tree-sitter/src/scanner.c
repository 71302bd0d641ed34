// Marks where statements start and end, by the rule of src/syntax/split.rs: a statement goes on over
// lines that are indented deeper and start with no keyword. Both tokens are empty.

#include "tree_sitter/alloc.h"
#include "tree_sitter/parser.h"

#include <string.h>

enum Token { START, END, ANYWHERE, RECOVERING };

typedef struct {
  // Of the line on which the current statement starts.
  uint32_t indent;
} Scanner;

static const char *const KEYWORDS[] = {"place", "transition", "const", "assert", "net",  "implicit", "final", "allow",
                                       "for",   "if",         "else",  "module", "use", "sync",     "fuse",  "route",
                                       "uncontrollable", "assume", "silent", "ending", "layout", "control"};

static bool is_line_end(int32_t c) { return c == '\n' || c == '\r'; }

static bool has_no_width(int32_t c) { return c == 0xFEFF || c == 0x200B; }

static bool is_blank(int32_t c) {
  return c == ' ' || c == '\t' || c == '\v' || c == '\f' || c == 0x85 || c == 0xA0 || c == 0x1680 ||
         (c >= 0x2000 && c <= 0x200A) || c == 0x2028 || c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000 ||
         has_no_width(c);
}

// Beyond ASCII, all but blanks and the language's own signs counts as a letter.
static bool is_letter(int32_t c) {
  bool is_sign = c == 0xD7 || (c >= 0x2013 && c <= 0x27F6);
  return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (c >= '0' && c <= '9') || c == '_' ||
         (c > 0x7F && !is_sign && !is_blank(c));
}

static void skip(TSLexer *lexer) { lexer->advance(lexer, true); }

// Skips white space. Sets `indent` if it reaches a new line, and adds to it if `fresh` says it is on one.
static bool skip_space(TSLexer *lexer, uint32_t *indent, bool fresh) {
  for (int32_t c = lexer->lookahead; is_blank(c) || is_line_end(c); skip(lexer), c = lexer->lookahead) {
    if (is_line_end(c)) {
      fresh = true;
      *indent = 0;
    } else if (fresh && !has_no_width(c)) {
      *indent = c == '\t' ? (*indent / 4 + 1) * 4 : *indent + 1;
    }
  }
  return fresh;
}

static bool starts_with_keyword(TSLexer *lexer) {
  char word[16] = {0};
  for (size_t length = 0; is_letter(lexer->lookahead); skip(lexer)) {
    if (lexer->lookahead > 0x7F || length == sizeof word - 1) return false;
    word[length++] = (char)(lexer->lookahead | 0x20);
  }
  for (size_t i = 0; i < sizeof KEYWORDS / sizeof *KEYWORDS; i++) {
    if (strcmp(word, KEYWORDS[i]) == 0) return true;
  }
  return false;
}

// A keyword is a name where no statement could follow from it, as in `final + spare`.
static bool starts_statement(TSLexer *lexer) {
  if (!starts_with_keyword(lexer)) return false;
  while (is_blank(lexer->lookahead)) skip(lexer);
  int32_t c = lexer->lookahead;
  if (c == '-' || c == '/') {
    skip(lexer);
    return c == '-' ? lexer->lookahead != '>' : lexer->lookahead == '/';
  }
  bool is_quote = c == '"' || (c >= 0x201C && c <= 0x201E);
  return lexer->eof(lexer) || is_letter(c) || is_quote || (c < 0x80 && strchr("({;}#\r\n", c));
}

static bool ends_here(const Scanner *scanner, TSLexer *lexer) {
  uint32_t indent = 0;
  bool fresh = skip_space(lexer, &indent, false);
  while (lexer->lookahead == '#' || lexer->lookahead == '/') {
    bool is_slash = lexer->lookahead == '/';
    skip(lexer);
    if (is_slash && lexer->lookahead != '/') return fresh && indent <= scanner->indent;
    while (!lexer->eof(lexer) && !is_line_end(lexer->lookahead)) skip(lexer);
    fresh = skip_space(lexer, &indent, false);
  }
  int32_t c = lexer->lookahead;
  if (lexer->eof(lexer) || c == ';' || c == '}') return true;
  if (!fresh || c == '{' || c == ')' || c == ']') return false;
  return indent <= scanner->indent || starts_statement(lexer);
}

bool tree_sitter_pnet_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
  Scanner *scanner = payload;
  if (valid[RECOVERING]) return false;
  // A statement also ends where it is not complete, so that it fails alone.
  if (!valid[START]) {
    lexer->mark_end(lexer);
    lexer->result_symbol = END;
    return ends_here(scanner, lexer);
  }
  bool fresh = lexer->get_column(lexer) == 0;
  uint32_t indent = fresh ? 0 : scanner->indent;
  skip_space(lexer, &indent, fresh);
  if (!is_letter(lexer->lookahead)) return false;
  scanner->indent = indent;
  lexer->result_symbol = START;
  return true;
}

void *tree_sitter_pnet_external_scanner_create(void) { return ts_calloc(1, sizeof(Scanner)); }

void tree_sitter_pnet_external_scanner_destroy(void *payload) { ts_free(payload); }

unsigned tree_sitter_pnet_external_scanner_serialize(void *payload, char *buffer) {
  memcpy(buffer, payload, sizeof(Scanner));
  return sizeof(Scanner);
}

void tree_sitter_pnet_external_scanner_deserialize(void *payload, const char *buffer, unsigned length) {
  memset(payload, 0, sizeof(Scanner));
  if (length == sizeof(Scanner)) memcpy(payload, buffer, length);
}

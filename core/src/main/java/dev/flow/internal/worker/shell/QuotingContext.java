package dev.flow.internal.worker.shell;

/**
 * The kind of quoting around a placeholder, which decides how a variable reference must be written
 * there.
 */
enum QuotingContext {
  BARE("\"${%s[@]}\""),
  /** In double quotes, a here-document or arithmetic, where bash splits no words. */
  UNSPLIT("${%s[*]}"),
  SINGLE_QUOTED("'\"${%s[*]}\"'"),
  ESCAPE_QUOTED("'\"${%s[*]}\"$'"),
  /**
   * The operand in <code>"${name#operand}"</code>, which bash reads as a pattern unless it has
   * quotes of its own.
   */
  QUOTED_OPERAND("\"${%s[*]}\"");

  private final String referenceFormat;

  QuotingContext(String referenceFormat) {
    this.referenceFormat = referenceFormat;
  }

  String reference(String variable) {
    return referenceFormat.formatted(variable);
  }
}

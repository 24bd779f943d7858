package dev.flow.internal.worker.shell;

/** A kind of place in a command, with the way that a variable has to be written there. */
enum QuotingContext {
  BARE("\"${%s[@]}\""),
  /** In double quotes, a here-document or arithmetic, where bash splits no words. */
  UNSPLIT("${%s[*]}"),
  SINGLE_QUOTED("'\"${%s[*]}\"'"),
  ESCAPE_QUOTED("'\"${%s[*]}\"$'"),
  /**
   * As in <code>"${name#here}"</code>, where only quotes of its own keep it from being a pattern.
   */
  QUOTED_OPERAND("\"${%s[*]}\"");

  private final String form;

  QuotingContext(String form) {
    this.form = form;
  }

  String reference(String variable) {
    return form.formatted(variable);
  }
}

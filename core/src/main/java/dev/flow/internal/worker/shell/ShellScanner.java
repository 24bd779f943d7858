package dev.flow.internal.worker.shell;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses enough of bash's grammar to find the context of each placeholder in a command.
 *
 * <p>In <code>echo "$(wc -l &lt; {}) of $(( {} * 4 ))"</code>, the first placeholder is a bare word
 * of a nested command, although that command is in quotes. The second is arithmetic, so it takes
 * only a whole number. Each method reads one construct and leaves the position just after it. An
 * unclosed construct ends with the text, and is left for bash to report.
 */
final class ShellScanner {
  private static final int END = -1;
  private static final String WORD_DELIMITERS = " \t\n;&|<>()";
  private static final Set<String> COMMAND_PREFIX_KEYWORDS =
      Set.of(
          "if", "then", "elif", "else", "while", "until", "do", "{", "!", "time", "command",
          "builtin", "coproc");
  private static final Pattern PARAMETER_NAME = Pattern.compile("[!#]?(\\w+|[@*#?$!-])?");
  private static final Pattern ASSOCIATIVE_ARRAY =
      Pattern.compile("\\b(declare|typeset|local|readonly)(\\s+-\\w+)*\\s+-\\w*A");

  private final String text;
  private final IntUnaryOperator offsetInCommand;
  private final ShellScanResult scanResult;
  private final boolean hasAssociativeArray;
  private final Deque<HereDocument> pendingHereDocuments = new ArrayDeque<>();
  private int position;
  private int depth;

  private record HereDocument(String delimiter, boolean isQuoted, boolean stripsTabs) {}

  private ShellScanner(String command) {
    this.text = command;
    this.offsetInCommand = IntUnaryOperator.identity();
    this.scanResult = new ShellScanResult();
    this.hasAssociativeArray = ASSOCIATIVE_ARRAY.matcher(command).find();
  }

  /**
   * Creates a scanner for text that bash extracts before parsing it: a here-document or a command
   * in backticks.
   */
  private ShellScanner(ShellScanner whole, String part, IntUnaryOperator offsetInWhole) {
    this.text = part;
    this.offsetInCommand = offsetInWhole.andThen(whole.offsetInCommand);
    this.scanResult = whole.scanResult;
    this.hasAssociativeArray = whole.hasAssociativeArray;
    this.depth = whole.depth;
  }

  /**
   * Scans a command in which each placeholder is {@link ShellScanResult#PLACEHOLDER}.
   *
   * @throws IllegalArgumentException if a placeholder is in a position where no value could be
   *     passed intact
   */
  static ShellScanResult scan(String command) {
    ShellScanner scanner = new ShellScanner(command);
    scanner.allCommands();
    return scanner.scanResult;
  }

  private void allCommands() {
    while (peek() != END) {
      commands();
    }
  }

  /** Reads commands up to and including an unmatched closing parenthesis. */
  private void commands() {
    while (peek() != END && !take(")")) {
      command();
    }
  }

  /**
   * Reads one simple command and the operator after it. Returns whether a {@code case} branch ends
   * there.
   */
  private boolean command() {
    List<ShellWord> words = new ArrayList<>();
    for (skipBlanks(); peek() != END && !atOperator(); skipBlanks()) {
      if (peek() == '(') {
        parenthesized();
        words.clear();
      } else if (atRedirection()) {
        redirection();
      } else if (!words.isEmpty()) {
        words.add(word());
      } else if (atWord("esac")) {
        position += "esac".length();
        return true;
      } else {
        firstWord(word()).ifPresent(words::add);
      }
    }
    if (!words.isEmpty()) {
      builtins().checkSimpleCommand(words);
    }
    if (take(";;&") || take(";;") || take(";&")) {
      return true;
    } else if (peek() != ')') {
      skipOperator();
    }
    return false;
  }

  /**
   * Handles a leading keyword or assignment and returns empty, or returns the word if it is the
   * command's name.
   */
  private Optional<ShellWord> firstWord(ShellWord word) {
    if (word.is("[[")) {
      builtins().checkConditional(wordsUpTo("]]"));
    } else if (word.is("case")) {
      wordsUpTo("in");
      caseBranches();
    } else if (word.is("function")) {
      skipBlanks();
      word();
    } else if (word.assignmentTarget().isPresent()) {
      builtins().checkAssignment(word, hasAssociativeArray);
    } else if (!COMMAND_PREFIX_KEYWORDS.contains(word.text())) {
      return Optional.of(word);
    }
    return Optional.empty();
  }

  private void caseBranches() {
    while (!text.startsWith("esac", position - "esac".length()) && peek() != END) {
      wordsUpTo("esac", ")");
      boolean branchHasEnded = text.charAt(position - 1) != ')';
      while (!branchHasEnded && peek() != END) {
        branchHasEnded = command() || take(")");
      }
    }
  }

  /** Reads words up to one of the given terminators, skipping operators. */
  private List<ShellWord> wordsUpTo(String... ends) {
    List<ShellWord> words = new ArrayList<>();
    for (skipBlanksInPattern(); peek() != END; skipBlanksInPattern()) {
      for (String end : ends) {
        if ((end.equals(")") || atWord(end)) && take(end)) {
          return words;
        }
      }
      if (atWordEnd()) {
        skipOperator();
      } else {
        words.add(word());
      }
    }
    return words;
  }

  /** Reads a subshell, an arithmetic command, or the elements of an array. */
  private void parenthesized() {
    boolean isArray = position > 0 && text.charAt(position - 1) == '=';
    if (atArithmetic()) {
      position += 2;
      builtins().checkArithmetic(expression('(', ')'));
      take(")");
    } else if (take("(") && isArray) {
      wordsUpTo(")").forEach(element -> builtins().checkAssignment(element, hasAssociativeArray));
    } else {
      commands();
    }
  }

  /**
   * Whether arithmetic starts here, as opposed to two nested subshells as in {@code ((a; b) | c)}.
   */
  private boolean atArithmetic() {
    if (!text.startsWith("((", position)) {
      return false;
    }
    int open = 1;
    int at = position + 2;
    for (; at < text.length() && open > 0; at++) {
      open += text.charAt(at) == '(' ? 1 : text.charAt(at) == ')' ? -1 : 0;
    }
    return text.startsWith(")", at);
  }

  private void redirection() {
    if (take("<<<")) {
      skipBlanks();
      word();
    } else if (take("<<")) {
      queueHereDocument(take("-"));
    } else if (take(">&") || take("<&")) {

      skipBlanks();
      ShellWord descriptor = word();
      scanResult.setUse(descriptor, depth, ShellScanResult.Use.EXPANDED_TWICE);
    } else {
      do {
        position++;
      } while ((peek() == '>' || peek() == '|') && !text.startsWith(">(", position));
      skipBlanks();
      word();
    }
  }

  private void queueHereDocument(boolean stripsTabs) {
    skipBlanks();
    ShellWord word = word();
    if (word.holdsPlaceholder()) {
      throw ShellScanResult.invalidPlaceholder(
          "as the delimiter of a here-document", "Write that out");
    }
    String delimiter = word.text().replaceAll("['\"\\\\]", "");
    pendingHereDocuments.add(new HereDocument(delimiter, !word.is(delimiter), stripsTabs));
  }

  private void hereDocument(HereDocument document) {
    int start = position;
    int end = text.length();
    while (position < end) {
      int lineStart = position;
      int lineEnd = indexOrEnd('\n');
      String line = text.substring(lineStart, lineEnd);
      position = Math.min(lineEnd + 1, text.length());
      if ((document.stripsTabs() ? line.replaceFirst("^\t+", "") : line)
          .equals(document.delimiter())) {
        end = lineStart;
      }
    }
    String body = text.substring(start, end);
    if (!document.isQuoted()) {
      new ShellScanner(this, body, offset -> start + offset).unsplitText(false);
    } else if (body.indexOf(ShellScanResult.PLACEHOLDER) >= 0) {
      throw ShellScanResult.invalidPlaceholder(
          "in a quoted here-document", "Pass the value as an argument");
    }
  }

  private ShellWord word() {
    int start = position;
    int firstPlaceholder = scanResult.placeholders().size();
    while (!atWordEnd()) {
      if (atProcessSubstitution()) {
        if (peek() == '>') {
          scanResult.outputSubstitutions().add(offsetInCommand.applyAsInt(position));
        }
        position += 2;
        nested(this::commands);
      } else {
        unquotedPart();
      }
    }
    return new ShellWord(text.substring(start, position), firstPlaceholder);
  }

  /** Reads one character, quoted string or expansion of a word. */
  private void unquotedPart() {
    if (take("'")) {
      literalText('\'', QuotingContext.SINGLE_QUOTED);
      take("'");
    } else if (take("$'")) {
      while (peek() != END && !take("'")) {
        character(QuotingContext.ESCAPE_QUOTED);
      }
    } else if (take("\"")) {
      unsplitText(true);
    } else if (take("?(") || take("*(") || take("+(") || take("@(")) {
      wordsUpTo(")");
    } else {
      expansionOrCharacter(QuotingContext.BARE);
    }
  }

  /** Reads the rest of a double-quoted string, or the body of a here-document. */
  private void unsplitText(boolean isQuotation) {
    while (peek() != END && !(isQuotation && take("\""))) {
      if (isQuotation && take("`")) {
        backticks("$`\\\"");
      } else {
        expansionOrCharacter(QuotingContext.UNSPLIT);
      }
    }
  }

  /** Reads literal text up to, but not including, the closing character. */
  private void literalText(char closing, QuotingContext quoting) {
    for (int end = indexOrEnd(closing); position < end; position++) {
      if (peek() == ShellScanResult.PLACEHOLDER) {
        scanResult.addPlaceholder(quoting, depth);
      }
    }
  }

  private void expansionOrCharacter(QuotingContext quoting) {
    if (take("`")) {
      backticks("$`\\");
    } else if (take("${")) {
      parameter(quoting == QuotingContext.BARE);
    } else if (take("$[")) {
      builtins().checkArithmetic(expression('[', ']'));
    } else if (take("$" + ShellScanResult.PLACEHOLDER)) {
      throw ShellScanResult.invalidPlaceholder("right after a $", "Write \\$ for a dollar sign");
    } else if (text.startsWith("$(", position)) {
      position++;
      if (atArithmetic()) {
        parenthesized();
      } else {
        position++;
        nested(this::commands);
      }
    } else if (!take("$$")) {
      character(quoting);
    }
  }

  private void character(QuotingContext quoting) {
    if (take("\\") && peek() == ShellScanResult.PLACEHOLDER) {
      throw ShellScanResult.invalidPlaceholder(
          "right after a backslash", "Write \\\\ for a backslash");
    } else if (peek() == ShellScanResult.PLACEHOLDER) {
      scanResult.addPlaceholder(quoting, depth);
    }
    position = Math.min(position + 1, text.length());
  }

  /**
   * Reads a command in backticks. Bash removes the backslash before each {@code escapable}
   * character, and parses the result.
   */
  private void backticks(String escapable) {
    StringBuilder body = new StringBuilder();
    List<Integer> offsets = new ArrayList<>();
    while (peek() != END && !take("`")) {
      if (peek() == '\\'
          && position + 1 < text.length()
          && escapable.indexOf(text.charAt(position + 1)) >= 0) {
        position++;
      }
      offsets.add(position);
      body.append(text.charAt(position++));
    }
    nested(() -> new ShellScanner(this, body.toString(), offsets::get).allCommands());
  }

  /** Reads the parameter expansion after <code>${</code>. */
  private void parameter(boolean isBare) {
    if (peek() == '!') {
      scanResult.markEvaluatesVariables();
    }
    Matcher name = PARAMETER_NAME.matcher(text).region(position, text.length());
    position = name.lookingAt() ? name.end() : position;
    if (take("[")) {
      builtins().checkSubscript(expression('[', ']'), hasAssociativeArray);
    }
    if (take(":") && "-=?+".indexOf(peek()) < 0) {
      builtins().checkArithmetic(expression('{', '}'));
      return;
    }
    while (peek() != END && !take("}")) {
      if (isBare || peek() == '"') {
        unquotedPart();
      } else if (peek() == '\'') {
        int before = scanResult.placeholders().size();
        unquotedPart();
        if (scanResult.placeholders().size() > before) {
          throw ShellScanResult.invalidPlaceholder(
              "in single quotes within \"${ }\"", "Leave those quotes out");
        }
      } else {
        expansionOrCharacter(QuotingContext.QUOTED_OPERAND);
      }
    }
  }

  /** Reads arithmetic or a subscript, up to its closing bracket. */
  private ShellWord expression(char opening, char closing) {
    int start = position;
    int firstPlaceholder = scanResult.placeholders().size();
    for (int open = 0; peek() != END && (peek() != closing || open > 0); ) {
      open += peek() == opening ? 1 : peek() == closing ? -1 : 0;
      if (peek() == '"' || peek() == '\'') {
        unquotedPart();
      } else {
        expansionOrCharacter(QuotingContext.UNSPLIT);
      }
    }
    ShellWord expression = new ShellWord(text.substring(start, position), firstPlaceholder);
    take(String.valueOf(closing));
    return expression;
  }

  private void nested(Runnable scanning) {
    depth++;
    scanning.run();
    depth--;
  }

  /** Skips blanks, and a comment up to the end of its line. */
  private void skipBlanks() {
    while (take(" ") || take("\t") || take("\\\n")) {}
    if (peek() == '#') {
      literalText('\n', QuotingContext.BARE);
    }
  }

  /**
   * Like {@link #skipBlanks}, except that the {@code #} in a pattern such as {@code ^(#|@)} starts
   * no comment.
   */
  private void skipBlanksInPattern() {
    if (peek() != '#' || "(|)&<>".indexOf(text.charAt(position - 1)) < 0) {
      skipBlanks();
    }
  }

  private void skipOperator() {
    if (take("\n")) {
      while (!pendingHereDocuments.isEmpty()) {
        hereDocument(pendingHereDocuments.remove());
      }
    } else if (peek() != END) {
      position++;
    }
  }

  private boolean atOperator() {
    return "\n;&|)".indexOf(peek()) >= 0 && !atRedirection();
  }

  private boolean atRedirection() {
    return ((peek() == '<' || peek() == '>') && !atProcessSubstitution())
        || text.startsWith("&>", position);
  }

  private boolean atProcessSubstitution() {
    return text.startsWith(">(", position) || text.startsWith("<(", position);
  }

  private boolean atWordEnd() {
    return peek() == END || (WORD_DELIMITERS.indexOf(peek()) >= 0 && !atProcessSubstitution());
  }

  private boolean atWord(String word) {
    int end = position + word.length();
    return text.startsWith(word, position)
        && (end == text.length() || WORD_DELIMITERS.indexOf(text.charAt(end)) >= 0);
  }

  private int peek() {
    return position < text.length() ? text.charAt(position) : END;
  }

  private boolean take(String token) {
    boolean isNext = text.startsWith(token, position);
    position += isNext ? token.length() : 0;
    return isNext;
  }

  private int indexOrEnd(char wanted) {
    int index = text.indexOf(wanted, position);
    return index < 0 ? text.length() : index;
  }

  private BuiltinEvaluationScanner builtins() {
    return new BuiltinEvaluationScanner(scanResult, depth);
  }
}

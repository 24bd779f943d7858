package dev.flow.internal.executor.scheduler;

import dev.flow.internal.protocol.AttemptFailures;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Turns the output of a scheduler's submit command into a {@link SubmitResult}.
 *
 * @param jobId matches a line of standard output, with the job id as the first group
 * @param retryNotice matches a message that the command has found the queue full, and will sleep
 *     and retry; Flow kills the command and does the retrying itself
 * @param rules the scheduler's own error messages; the first rule that matches decides
 */
public record SubmitOutputParser(Pattern jobId, Pattern retryNotice, List<Rule> rules) {
  /** A pattern that matches nothing, for a message that a scheduler never prints. */
  public static final String MATCH_NOTHING = "(?!)";

  // For text that is not the scheduler's own, such as that of a site's plug-in. "Try again" is left
  // out, since sites also say that about a job which has to be changed first.
  private static final List<Rule> GENERAL_RULES =
      List.of(
          new Rule(
              RefusalKind.OUTAGE,
              "timed? ?out|connection (refused|reset)|(cannot|unable to) connect|no route to host",
              "network is unreachable|temporarily unavailable"),
          new Rule(RefusalKind.UNKNOWN, "maintenance|temporar"),
          new Rule(
              RefusalKind.FINAL,
              "invalid|illegal|unrecognized|unknown (?!error)|denied|exceed|violat",
              "not (an? )?(allowed|permitted|valid|supported)|\\bmust\\b|\\brequire[sd]\\b"));

  /** Says what kind of refusal a message is, if the pattern is found in it. */
  public record Rule(RefusalKind kind, Pattern pattern) {
    Rule(RefusalKind kind, String... alternatives) {
      this(kind, Pattern.compile(String.join("|", alternatives), Pattern.CASE_INSENSITIVE));
    }
  }

  public static SubmitOutputParser of(String jobId, String retryNotice) {
    return new SubmitOutputParser(
        Pattern.compile(jobId, Pattern.MULTILINE),
        Pattern.compile(retryNotice, Pattern.CASE_INSENSITIVE),
        List.of());
  }

  /** Adds a rule after the others. The alternatives are regular expressions that ignore case. */
  public SubmitOutputParser withRule(RefusalKind kind, String... alternatives) {
    return new SubmitOutputParser(
        jobId,
        retryNotice,
        Stream.concat(rules.stream(), Stream.of(new Rule(kind, alternatives))).toList());
  }

  public RefusalKind kindOf(String message) {
    if (retryNotice.matcher(message).find()) {
      return RefusalKind.SHARED_JOB_LIMIT;
    }
    return Stream.concat(rules.stream(), GENERAL_RULES.stream())
        .filter(rule -> rule.pattern().matcher(message).find())
        .map(Rule::kind)
        .findFirst()
        .orElse(RefusalKind.UNKNOWN);
  }

  SubmitResult parse(
      String program, CommandOutput output, Set<Integer> refusedPositions, RefusalAdvice advice) {
    Matcher id = jobId.matcher(output.stdout());
    String message =
        output.asOneLine().replace(program + ": error: ", "").replace("; Exiting.", "");
    boolean wouldRetry = retryNotice.matcher(message).find();
    if (id.find()) {
      if (!refusedPositions.isEmpty()) {
        return new SubmitResult.Partial(id.group(1), refusedPositions);
      }
      return output.succeeded() || wouldRetry
          ? new SubmitResult.Accepted(id.group(1))
          : new SubmitResult.Unsure(message);
    } else if (!wouldRetry && output.status().filter(AttemptFailures::isKill).isPresent()) {
      return new SubmitResult.Unsure(program + " was killed");
    }
    String words = message.isEmpty() ? "it gave no job id and no reason" : message;
    return switch (kindOf(message)) {
      case USER_JOB_LIMIT -> new SubmitResult.Full(words, false, advice.ofJobLimit(words));
      case SHARED_JOB_LIMIT -> new SubmitResult.Full(words, true, advice.ofJobLimit(words));
      case ARRAY_SIZE -> new SubmitResult.ArrayTooLarge(advice.ofRejection(words));
      case OUTAGE -> new SubmitResult.Unsure(advice.ofOutage(words));
      case FINAL ->
          // After exit status 0, the words may be a banner's, and the job may be in the queue.
          output.succeeded()
              ? new SubmitResult.Unrecognized(words, advice.ofUnknownError(words))
              : new SubmitResult.Rejected(advice.ofRejection(words));
      case UNKNOWN -> new SubmitResult.Unrecognized(words, advice.ofUnknownError(words));
    };
  }
}

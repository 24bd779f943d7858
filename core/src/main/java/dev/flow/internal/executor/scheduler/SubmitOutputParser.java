package dev.flow.internal.executor.scheduler;

import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.settings.Settings;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Turns the output of a scheduler's submit command into a {@link SubmitResult}.
 *
 * @param jobId matches a line of standard output, with the job id as the first group
 * @param full matches a message that a limit on queued jobs is reached
 * @param waiting matches a message that the command has hit such a limit and will sleep and retry;
 *     Flow kills the command and does the retrying itself
 * @param passing matches an error that may go away by itself
 */
public record SubmitOutputParser(Pattern jobId, Pattern full, Pattern waiting, Pattern passing) {
  /** A pattern that matches nothing, for a message that a scheduler never prints. */
  public static final String NEVER = "(?!)";

  private static final Pattern OWN_KEY = Pattern.compile("%s\\.(\\w+)");

  public static SubmitOutputParser of(String jobId, String full, String waiting, String passing) {
    int loose = Pattern.CASE_INSENSITIVE;
    return new SubmitOutputParser(
        Pattern.compile(jobId, Pattern.MULTILINE),
        Pattern.compile(full, loose),
        Pattern.compile(waiting, loose),
        Pattern.compile(passing, loose));
  }

  SubmitResult judge(
      String program,
      CommandOutput output,
      JobRequest job,
      Set<Integer> refusedPositions,
      Settings settings) {
    Matcher id = jobId.matcher(output.stdout());
    String words = output.words().replace(program + ": error: ", "").replace("; Exiting.", "");
    boolean waited = waiting.matcher(words).find();
    if (id.find()) {
      if (!refusedPositions.isEmpty()) {
        return new SubmitResult.Partial(id.group(1), refusedPositions);
      }
      return output.succeeded() || waited
          ? new SubmitResult.Accepted(id.group(1))
          : new SubmitResult.Unsure(words);
    } else if (waited || full.matcher(words).find()) {
      return new SubmitResult.Full(words);
    }
    boolean refused =
        output
            .status()
            .filter(status -> status != 0 && !AttemptFailures.isKill(status))
            .isPresent();
    return refused && !words.isEmpty() && !passing.matcher(words).find()
        ? new SubmitResult.Rejected(
            "%s refused the job: %s. Check %s."
                .formatted(
                    program,
                    words.replaceFirst("\\.$", ""),
                    withDefaults(suspects(words), job.settings(), settings)))
        : new SubmitResult.Unsure(words);
  }

  /**
   * Fills in the job's settings section, and also names the {@code defaults} key if the value may
   * have come from there.
   */
  private static String withDefaults(String suspects, String section, Settings settings) {
    return OWN_KEY
        .matcher(suspects)
        .replaceAll(
            key ->
                settings.texts().containsKey("defaults." + key.group(1))
                        && !settings.texts().containsKey(section + "." + key.group(1))
                    ? "$0 or defaults.$1"
                    : "$0")
        .replace("%s", section);
  }

  private static String suspects(String words) {
    return Stream.of(
            Map.entry("mem|h_rss", "the settings %s.mem and executor.mem_request"),
            Map.entry("parallel environment", "the setting executor.sge.parallel_environment"),
            Map.entry("cpu|cores|processors", "the setting %s.cpus"),
            Map.entry("gres|gpu", "the setting %s.gpus"),
            Map.entry("time|wall|runlimit|duration", "the setting %s.time"),
            Map.entry("account(?!ing)|project|bank", "the setting %s.account"),
            Map.entry("invalid qos", "the setting %s.qos"),
            Map.entry(
                "feature|constraint|unknown resource", "the settings %s.requires and %s.options"),
            Map.entry("option", "the settings %s.options and executor.submit_options"),
            Map.entry("partition|queue\\b", "the setting %s.queue"))
        .filter(
            clue -> Pattern.compile(clue.getKey(), Pattern.CASE_INSENSITIVE).matcher(words).find())
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse("the cpus, mem, time, gpus, queue and requires in %s");
  }
}

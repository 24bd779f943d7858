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
 * @param queueFull matches a message that a limit on queued jobs is reached
 * @param retryNotice matches a message that the command has hit such a limit and will sleep and
 *     retry; Flow kills the command and does the retrying itself
 * @param transientError matches an error that may go away by itself
 */
public record SubmitOutputParser(
    Pattern jobId, Pattern queueFull, Pattern retryNotice, Pattern transientError) {
  /** A pattern that matches nothing, for a message that a scheduler never prints. */
  public static final String MATCH_NOTHING = "(?!)";

  private static final Pattern SECTION_KEY = Pattern.compile("%s\\.(\\w+)");

  public static SubmitOutputParser of(
      String jobId, String queueFull, String retryNotice, String transientError) {
    int ignoreCase = Pattern.CASE_INSENSITIVE;
    return new SubmitOutputParser(
        Pattern.compile(jobId, Pattern.MULTILINE),
        Pattern.compile(queueFull, ignoreCase),
        Pattern.compile(retryNotice, ignoreCase),
        Pattern.compile(transientError, ignoreCase));
  }

  SubmitResult parse(
      String program,
      CommandOutput output,
      JobRequest job,
      Set<Integer> refusedPositions,
      Settings settings) {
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
    } else if (wouldRetry || queueFull.matcher(message).find()) {
      return new SubmitResult.Full(message);
    }
    boolean refused =
        output
            .status()
            .filter(status -> status != 0 && !AttemptFailures.isKill(status))
            .isPresent();
    return refused && !message.isEmpty() && !transientError.matcher(message).find()
        ? new SubmitResult.Rejected(
            "%s refused the job: %s. Check %s."
                .formatted(
                    program,
                    message.replaceFirst("\\.$", ""),
                    withDefaults(settingsToCheck(message), job.settingsSection(), settings)))
        : new SubmitResult.Unsure(message);
  }

  /**
   * Fills in the job's settings section, and also names the {@code defaults} key if the value may
   * have come from there.
   */
  private static String withDefaults(String settingsToCheck, String section, Settings settings) {
    return SECTION_KEY
        .matcher(settingsToCheck)
        .replaceAll(
            key ->
                settings.texts().containsKey("defaults." + key.group(1))
                        && !settings.texts().containsKey(section + "." + key.group(1))
                    ? "$0 or defaults.$1"
                    : "$0")
        .replace("%s", section);
  }

  private static String settingsToCheck(String message) {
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
            hint ->
                Pattern.compile(hint.getKey(), Pattern.CASE_INSENSITIVE).matcher(message).find())
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse("the cpus, mem, time, gpus, queue and requires in %s");
  }
}

package dev.flow.internal.executor.scheduler;

import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Words the refusal of one job for the user, with the settings to check.
 *
 * @param program the command that submits jobs
 * @param section the section of the settings that the job's resources come from
 * @param insideJob whether Flow may be in a dispatch job, and so on a node that cannot submit
 */
record RefusalAdvice(String program, String section, Settings settings, boolean insideJob) {
  static final String NODES_CANNOT_SUBMIT =
      "If the nodes may not submit jobs, set dispatch.mode = \"process\" and submit from a login node.";

  private static final Pattern SECTION_KEY = Pattern.compile("%s\\.(\\w+)");
  private static final Pattern ABOUT_PERMISSION =
      ignoringCase("denied|not (allowed|permitted|authorized)|unauthorized|submit host");
  private static final Pattern ABOUT_CONNECTION =
      ignoringCase("contact|connect|munge|authenticat|configuration source|route|unreachable");
  // Slurm adds this to the name of whichever limit was broken.
  private static final String POLICY_BOILERPLATE =
      "(job submit limit, user's size and/or time limits)";
  private static final List<Map.Entry<Pattern, String>> SETTINGS_BY_TOPIC =
      Stream.of(
              Map.entry("no cluster|cluster name|--cluster", "the setting executor.slurm.clusters"),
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
          .map(hint -> Map.entry(ignoringCase(hint.getKey()), hint.getValue()))
          .toList();

  String ofRejection(String message) {
    String check = "Check %s.".formatted(settingsToCheck(message));
    return refusal(
        message,
        insideJob && ABOUT_PERMISSION.matcher(message).find()
            ? NODES_CANNOT_SUBMIT + " Otherwise, c" + check.substring(1)
            : check);
  }

  /** For an error that Flow does not know, and that has not gone away. */
  String ofUnknownError(String message) {
    return refusal(
        message,
        "%sCheck %s, or raise %s if such errors pass by themselves."
            .formatted(
                insideJob ? NODES_CANNOT_SUBMIT + " " : "",
                settingsToCheck(message),
                SettingKeys.REFUSAL_TIMEOUT.name()));
  }

  /** For a limit that leaves no room even in an empty queue. */
  String ofJobLimit(String message) {
    return refusal(
        message,
        "You have no other work in the queue, so waiting does not help. Check the account, qos, queue and size of %s, or ask your site about the limit.%s"
            .formatted(
                section,
                insideJob ? " If dispatch jobs fill it, set dispatch.mode = \"process\"." : ""));
  }

  String ofOutage(String message) {
    return insideJob && ABOUT_CONNECTION.matcher(message).find()
        ? sentence(message) + " " + NODES_CANNOT_SUBMIT
        : message;
  }

  private String refusal(String message, String advice) {
    return "%s refused the job: %s %s".formatted(program, sentence(message), advice);
  }

  private static String sentence(String message) {
    return message.endsWith(".") ? message : message + ".";
  }

  private String settingsToCheck(String message) {
    String topic = message.replace(POLICY_BOILERPLATE, "");
    return withDefaults(
        SETTINGS_BY_TOPIC.stream()
            .filter(hint -> hint.getKey().matcher(topic).find())
            .map(Map.Entry::getValue)
            .findFirst()
            .orElse("the cpus, mem, time, gpus, queue and requires in %s"));
  }

  /**
   * Fills in the job's settings section, and also names the {@code defaults} key if the value may
   * have come from there.
   */
  private String withDefaults(String settingsToCheck) {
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

  private static Pattern ignoringCase(String regex) {
    return Pattern.compile(regex, Pattern.CASE_INSENSITIVE);
  }
}

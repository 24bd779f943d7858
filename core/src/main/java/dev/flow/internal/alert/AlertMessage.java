package dev.flow.internal.alert;

import dev.flow.internal.model.EventData;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.JsonObjects;
import dev.flow.internal.value.Digest;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * An alert as a JSON body and as environment variables. The JSON members and the variables keep
 * their names and meanings in every release.
 *
 * @param variables the environment variables for a sink's command
 */
record AlertMessage(String body, Map<String, String> variables) {
  private static final int LONGEST_QUESTION = 1000;

  static AlertMessage of(Alert alert, AlertSink.Format format, RunFolder folder, String workflow) {
    EventData what = alert.first().what();
    Map<String, Object> data = new LinkedHashMap<>(JsonObjects.members(what.details()));
    if (alert.occasion() == AlertSink.Occasion.QUESTION) {
      data.put("count", alert.events().size());
      data.put("message", question(Digest.parse(String.valueOf(data.get("question"))), folder));
    }
    String text = text(alert.occasion(), what, data, folder.id().text());
    Map<String, Object> members = new LinkedHashMap<>();
    members.put("id", folder.id().text() + "/" + alert.through());
    members.put("kind", alert.occasion().label());
    members.put("event", "dev.flow." + what.type());
    members.put("time", alert.first().time());
    members.put("run", folder.id().text());
    members.put("workflow", workflow);
    members.put("runDir", folder.runDir());
    members.put("task", Optional.of(what.task()).filter(task -> !task.isEmpty()));
    members.put("text", text);
    members.put("data", data);
    return new AlertMessage(
        JsonObjects.of(format == AlertSink.Format.SLACK ? forSlack(text) : members),
        Map.of(
            "FLOW_ALERT_KIND",
            alert.occasion().label(),
            "FLOW_ALERT_RUN",
            folder.id().text(),
            "FLOW_ALERT_TASK",
            what.task(),
            "FLOW_ALERT_TEXT",
            text.replaceAll("[\\p{Cc}\\u2028\\u2029]+", " ")));
  }

  private static String text(
      AlertSink.Occasion occasion, EventData what, Map<String, Object> data, String run) {
    return switch (occasion) {
      case RUN_END, RUN_FAILURE ->
          "Run %s has ended as %s.".formatted(run, what.verb().toUpperCase(Locale.ROOT));
      case TASK_FAILURE ->
          "Task %s of %s has failed%s%s"
              .formatted(
                  what.task(),
                  run,
                  data.get("total") instanceof Number total && total.intValue() > 1
                      ? " in %s of %s calls".formatted(data.get("failed"), total)
                      : "",
                  data.containsKey("message") ? ": " + data.get("message") : ".");
      case QUESTION ->
          "Task %s of %s asks%s: %s\nAnswer with: flow answer %2$s"
              .formatted(
                  what.task(),
                  run,
                  data.get("count") instanceof Integer count && count > 1
                      ? " %d questions, first".formatted(count)
                      : "",
                  data.get("message"));
      case QUEUED ->
          "A call of task %s of %s has been queued for more than %s%s."
              .formatted(
                  what.task(),
                  run,
                  data.get("threshold"),
                  data.containsKey("reason") ? " (waiting: %s)".formatted(data.get("reason")) : "");
    };
  }

  private static String question(Digest id, RunFolder folder) {
    String words =
        new ExternalInbox(folder).requestOf(id).orElse(null)
                instanceof ExternalRequest.Prompt prompt
            ? prompt.title().map(title -> title + ": ").orElse("") + prompt.message()
            : "";
    return words.length() > LONGEST_QUESTION ? words.substring(0, LONGEST_QUESTION) + "..." : words;
  }

  /**
   * Builds a Slack message. Escaping these three characters keeps the text from mentioning users or
   * disguising links.
   */
  private static Map<String, Object> forSlack(String text) {
    return Map.of(
        "text",
        text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"),
        "mrkdwn",
        false);
  }
}

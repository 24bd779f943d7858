package dev.flow.internal.alert;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.db.RunReader;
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
  private static final int MAX_QUESTION_LENGTH = 1000;

  static AlertMessage of(Alert alert, AlertSink.Format format, RunFolder folder, String workflow) {
    EventData event = alert.first().data();
    Map<String, Object> data = new LinkedHashMap<>(JsonObjects.parseObject(event.details()));
    callNameOf(alert.first(), folder).ifPresent(name -> data.put("call", name));
    if (alert.trigger() == AlertSink.Trigger.QUESTION) {
      data.put("count", alert.events().size());
      data.put("message", question(Digest.parse(String.valueOf(data.get("question"))), folder));
    }
    String text = text(alert.trigger(), event, data, folder.id().text());
    Map<String, Object> members = new LinkedHashMap<>();
    members.put("id", folder.id().text() + "/" + alert.lastSequence());
    members.put("kind", alert.trigger().label());
    members.put("event", "dev.flow." + event.type());
    members.put("time", alert.first().time());
    members.put("run", folder.id().text());
    members.put("workflow", workflow);
    members.put("runDir", folder.runDir());
    members.put("task", Optional.of(event.task()).filter(task -> !task.isEmpty()));
    members.put("text", text);
    members.put("data", data);
    return new AlertMessage(
        JsonObjects.toJson(format == AlertSink.Format.SLACK ? forSlack(text) : members),
        Map.of(
            "FLOW_ALERT_KIND",
            alert.trigger().label(),
            "FLOW_ALERT_RUN",
            folder.id().text(),
            "FLOW_ALERT_TASK",
            event.task(),
            "FLOW_ALERT_TEXT",
            text.replaceAll("[\\p{Cc}\\u2028\\u2029]+", " ")));
  }

  private static String text(
      AlertSink.Trigger trigger, EventData event, Map<String, Object> data, String run) {
    return switch (trigger) {
      case RUN_END, RUN_FAILURE ->
          "Run %s has ended as %s.".formatted(run, event.verb().toUpperCase(Locale.ROOT));
      case TASK_FAILURE ->
          "Task %s of %s has failed%s%s%s"
              .formatted(
                  event.task(),
                  run,
                  data.get("total") instanceof Number total && total.intValue() > 1
                      ? " in %s of %s calls".formatted(data.get("failed"), total)
                      : "",
                  data.containsKey("call") ? ", first in " + data.get("call") : "",
                  data.containsKey("message") ? ": " + data.get("message") : ".");
      case QUESTION ->
          "Task %s of %s asks%s: %s\nAnswer with: flow answer %2$s"
              .formatted(
                  data.getOrDefault("call", event.task()),
                  run,
                  data.get("count") instanceof Integer count && count > 1
                      ? " %d questions, first".formatted(count)
                      : "",
                  data.get("message"));
      case QUEUED ->
          "%s of %s has been queued for more than %s%s."
              .formatted(
                  data.containsKey("call")
                      ? "The call " + data.get("call")
                      : "A call of task " + event.task(),
                  run,
                  data.get("threshold"),
                  data.containsKey("reason") ? " (waiting: %s)".formatted(data.get("reason")) : "");
    };
  }

  /**
   * The name of the call that an event is about; empty if there is none, or it has only an index.
   */
  private static Optional<String> callNameOf(EventRecord event, RunFolder folder) {
    EventData data = event.data();
    if (data.index() == EventData.NONE) {
      return Optional.empty();
    }
    try (RunReader reader = RunReader.open(folder)) {
      Labels labels = reader.labelsOfEvents().apply(event);
      return labels.title().map(any -> labels.nameOf(data.task(), data.index()));
    }
  }

  private static String question(Digest id, RunFolder folder) {
    String fullText =
        new ExternalInbox(folder).requestOf(id).orElse(null)
                instanceof ExternalRequest.Prompt prompt
            ? prompt.title().map(title -> title + ": ").orElse("") + prompt.message()
            : "";
    return fullText.length() > MAX_QUESTION_LENGTH
        ? fullText.substring(0, MAX_QUESTION_LENGTH) + "..."
        : fullText;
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

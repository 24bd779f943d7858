package dev.flow.internal.cli.view;

import dev.flow.FlowException;
import dev.flow.run.OpenQuestion;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** Prompts the user at the terminal to answer a question, one field at a time. */
public final class QuestionPrompt {
  private static final String DISMISS = "/dismiss";

  private QuestionPrompt() {}

  /**
   * Returns the answer in the format of {@code --value}, or empty if the user dismisses the
   * question.
   */
  public static Optional<String> prompt(RunQuestion runQuestion, Terminal terminal) {
    terminal.printMessage(
        runQuestion.promptText() + "Type " + DISMISS + " to decline, or Ctrl-D to leave it open.");
    Map<String, String> answers = new LinkedHashMap<>();
    for (OpenQuestion.Field field : runQuestion.question().fields()) {
      String typed =
          terminal
              .ask(
                  "%s%s%s: "
                      .formatted(
                          field.name().isEmpty() ? "" : field.name() + ", ",
                          field.expects(),
                          field.initial().map(" [%s]"::formatted).orElse("")))
              .orElseThrow(
                  () -> new FlowException("the input has ended, so the question stays open."));
      if (typed.strip().equals(DISMISS)) {
        return Optional.empty();
      }
      (typed.isEmpty() ? field.initial() : Optional.of(typed))
          .ifPresent(text -> answers.put(field.name(), text));
    }
    return Optional.of(
        runQuestion.expectsRecord() ? asObject(answers) : answers.getOrDefault("", ""));
  }

  private static String asObject(Map<String, String> texts) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          for (Map.Entry<String, String> text : texts.entrySet()) {
            json.writeStringField(text.getKey(), text.getValue());
          }
          json.writeEndObject();
        });
  }
}

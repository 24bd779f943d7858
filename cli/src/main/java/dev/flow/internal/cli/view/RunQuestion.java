package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.OpenQuestion;
import dev.flow.run.Run;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** An open question, with the run that has asked it. */
public record RunQuestion(Run run, OpenQuestion question) {
  /** Lists the open questions of a run and, recursively, of its child runs. */
  public static List<RunQuestion> listOpen(Run run) {
    return Stream.concat(
            run.questions().stream().map(question -> new RunQuestion(run, question)),
            run.children().stream().flatMap(child -> listOpen(child).stream()))
        .toList();
  }

  /** Formats questions, each with the command that answers it. */
  public static String text(List<RunQuestion> questions) {
    return questions.stream()
        .map(
            runQuestion ->
                (runQuestion.promptText() + runQuestion.answerInstructions().indent(2)).indent(2))
        .collect(joining());
  }

  public boolean isOpen() {
    return run.questions().stream().anyMatch(open -> open.id().equals(question.id()));
  }

  String promptText() {
    return "%s%s\n%s"
        .formatted(
            HumanFormat.callName(run.task(question.task()), question.labels()),
            question.title().map(title -> " asks: " + title).orElse(" asks:"),
            question.message().indent(2));
  }

  boolean expectsRecord() {
    return question.fields().size() != 1 || !question.fields().get(0).name().isEmpty();
  }

  void write(JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("id", question.id());
    json.writeStringField("run", run.id());
    json.writeStringField("task", question.task());
    json.writeNumberField("index", question.index());
    json.writeStringField("title", question.title().orElse(null));
    json.writeStringField("message", question.message());
    json.writeStringField("expects", expects());
    json.writeArrayFieldStart("fields");
    for (OpenQuestion.Field field : question.fields()) {
      json.writeStartObject();
      json.writeStringField("name", field.name());
      json.writeStringField("expects", field.expects());
      json.writeStringField("initial", field.initial().orElse(null));
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeFieldName("initial");
    json.writeRawValue(question.initial().orElse("null"));
    JsonLine.writeLabels(json, question.labels());
    json.writeEndObject();
  }

  private String answerInstructions() {
    return "expects: %s%s\nanswer:  flow answer %s %s --value ANSWER"
        .formatted(
            expects(),
            question.initial().map(json -> "\noffered: " + json).orElse(""),
            run.reference(),
            question.id());
  }

  private String expects() {
    return expectsRecord()
        ? question.fields().stream()
            .map(field -> field.name() + "=<" + field.expects() + ">")
            .collect(joining(","))
        : question.fields().get(0).expects();
  }
}

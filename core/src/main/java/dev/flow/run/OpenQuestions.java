package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.runtime.ExternalCompleter;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.ExternalValueParser;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.ScalarTypes;
import dev.flow.internal.value.Value;
import dev.flow.spi.ValueType;
import java.util.List;
import java.util.Optional;

/** Lists, answers and dismisses the open questions of one run. */
final class OpenQuestions {
  private static final int ID_LENGTH = 8;

  private final RunFolder folder;
  private final HostEnvironment host;
  private final ExternalInbox inbox;

  private record StoredQuestion(ChildRecord child, ExternalRequest.Prompt prompt) {
    String id() {
      return child.id().toString().substring(0, ID_LENGTH);
    }
  }

  OpenQuestions(RunFolder folder, HostEnvironment host) {
    this.folder = folder;
    this.host = host;
    this.inbox = new ExternalInbox(folder);
  }

  List<OpenQuestion> list() {
    try (RunReader reader = RunReader.open(folder)) {
      return readOpenQuestions().stream().map(question -> describe(question, reader)).toList();
    }
  }

  void answer(String id, String text) {
    StoredQuestion question = find(id);
    ExternalCompleter completer = completerOf(question);
    ValueType<?> shape = RowTypeCodec.read(question.prompt().shape());
    completer.succeed(
        typeOf(question.prompt(), completer.requireOpen()),
        () -> ExternalValueParser.ofText(shape, text, host.workingDir()));
  }

  void dismiss(String id) {
    completerOf(find(id)).complete(CallOutcome.Stopped.CANCELLED);
  }

  private ExternalCompleter completerOf(StoredQuestion question) {
    return new ExternalCompleter(folder, host, question.child().id(), "question " + question.id());
  }

  private ValueType<?> typeOf(ExternalRequest.Prompt prompt, Plan plan) {
    try {
      Optional<Class<?>> scalar = ScalarTypes.classNamed(prompt.type());
      Class<?> type =
          scalar.isPresent()
              ? scalar.get()
              : Class.forName(prompt.type(), false, plan.code().loader(folder));
      return ExternalValueParser.typeOf(type);
    } catch (ClassNotFoundException e) {
      throw new FlowException(
          "the run's code has no class %s. Retry the run.".formatted(prompt.type()), e);
    }
  }

  private StoredQuestion find(String id) {
    List<StoredQuestion> all = readOpenQuestions();
    List<StoredQuestion> matches =
        all.stream()
            .filter(question -> !id.isEmpty() && question.child().id().toString().startsWith(id))
            .toList();
    if (matches.size() != 1) {
      throw new FlowException(
          "%s has %s \"%s\". See those that are open with flow status %1$s."
              .formatted(
                  folder.id(),
                  matches.isEmpty() ? "no open question" : "several questions that start with",
                  id));
    }
    return matches.get(0);
  }

  private List<StoredQuestion> readOpenQuestions() {
    try (RunReader reader = RunReader.open(folder)) {
      return reader.children().openQuestions().stream()
          .filter(child -> inbox.outcomeOf(child.id()).isEmpty())
          .flatMap(
              child ->
                  inbox.requestOf(child.id()).stream()
                      .map(request -> new StoredQuestion(child, (ExternalRequest.Prompt) request)))
          .toList();
    }
  }

  private static OpenQuestion describe(StoredQuestion question, RunReader reader) {
    ExternalRequest.Prompt prompt = question.prompt();
    ValueType<?> type = RowTypeCodec.read(prompt.shape());
    Optional<Value> initial = prompt.initial().map(Value::ofJson);
    List<OpenQuestion.Field> fields =
        type instanceof ValueType.RecordOf<?> record
            ? record.components().get().stream()
                .map(
                    part ->
                        field(
                            part.name(),
                            part.type(),
                            initial.flatMap(whole -> whole.component(part.name()))))
                .toList()
            : List.of(field("", type, initial));
    CallId asker = question.child().callerLinks().get(0).caller();
    return new OpenQuestion(
        question.id(),
        asker.task(),
        asker.index(),
        CallLabels.read(reader, asker.task(), asker.index()),
        prompt.title(),
        prompt.message(),
        fields,
        prompt.initial());
  }

  private static OpenQuestion.Field field(String name, ValueType<?> type, Optional<Value> initial) {
    return new OpenQuestion.Field(
        name,
        ExternalValueParser.describeExpectedInput(type),
        initial.filter(value -> !value.equals(Value.NULL)).map(Value::unquoted));
  }
}

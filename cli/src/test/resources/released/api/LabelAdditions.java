import dev.flow.run.*;
import java.util.Optional;

/** Uses the members that came with labels. */
class LabelAdditions {
  static void use(Run run, Forecast.TaskForecast forecast, CallStatus call, Event event) {
    CallLabels labels = call.labels();
    System.out.println(labels.asMap() + labels.toJson() + labels.title() + labels.callName());
    System.out.println(CallLabels.typesIn(run.graph()) + " " + event.labels());
    System.out.println(forecast.newCalls() + " " + forecast.offReason());
    run.questions().forEach(question -> question.labels());
    for (TaskStatus task : run.status().tasks()) {
      System.out.println(task.offReason() + " " + task.leftOut());
      task.latest().forEach(latest -> latest.labels());
      run.forEachLog(task.name(), Optional.empty(), log -> log.labels());
      run.calls(task.name()).forEachAttempt(Optional.empty(), attempt -> attempt.labels());
      run.calls(task.name()).select("sample=P1");
      run.calls(task.name()).selectorsOf(java.util.List.of(0));
      run.calls(task.name()).writeResults("sample=P1", System.out);
    }
    for (LabelProgress each : run.progressBy("sample")) {
      System.out.println(each.value() + each.state() + each.calls() + each.task());
      each.firstFailure().map(failure -> failure.labels() + " " + failure.callerLabels());
    }
  }
}

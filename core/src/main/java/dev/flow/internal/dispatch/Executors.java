package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.executor.cluster.ClusterExecutor;
import dev.flow.internal.executor.cluster.Scheduler;
import dev.flow.internal.executor.local.Capacity;
import dev.flow.internal.executor.local.LocalExecutor;
import dev.flow.internal.executor.slurm.Slurm;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Plan;
import dev.flow.spi.Task;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/** The executors of one run, each started when it is first needed. */
public final class Executors {
  private final Workplace workplace;
  private final Map<String, String> environment;
  private final Map<ExecutorKind, Executor> started = new EnumMap<>(ExecutorKind.class);

  Executors(Workplace workplace, Map<String, String> environment) {
    this.workplace = workplace;
    this.environment = environment;
  }

  /** Refuses a plan with a task that could never start. */
  public static void check(Plan plan, Map<String, String> environment) {
    checkFit(plan, environment);
    refuse(
        plan,
        (task, options) ->
            schedulerOf(options.executor(), environment).flatMap(Scheduler::obstacle));
  }

  /** Refuses a plan with a local task that is too large for this machine. */
  public static void checkFit(Plan plan, Map<String, String> environment) {
    Capacity capacity = Capacity.of(plan.settings(), environment);
    refuse(
        plan,
        (task, options) ->
            options.executor() == ExecutorKind.LOCAL
                ? options
                    .pool()
                    .flatMap(pool -> capacity.refusal(plan.settings().pool(pool, plan.graph())))
                    .or(() -> capacity.refusal(task, options.resources()))
                : Optional.empty());
  }

  private static void refuse(
      Plan plan, BiFunction<String, TaskOptions, Optional<String>> objection) {
    for (Task task : plan.graph().tasks()) {
      Optional<String> why = objection.apply(task.name(), plan.settings().optionsOf(task));
      if (why.isPresent() && !plan.policy().held().contains(task.name())) {
        throw new FlowException(why.get());
      }
    }
  }

  /** The translator for an executor that is a cluster. */
  static Optional<Scheduler> schedulerOf(ExecutorKind kind, Map<String, String> environment) {
    return switch (kind) {
      case LOCAL -> Optional.empty();
      case SLURM -> Optional.of(new Slurm(environment));
    };
  }

  /** Takes on the jobs of an earlier dispatcher, and cancels those of tasks that have moved. */
  void inherit() {
    for (ExecutorKind kind : ExecutorKind.values()) {
      Optional<Scheduler> scheduler = schedulerOf(kind, environment);
      if (scheduler.isPresent()
          && !ClusterExecutor.laneFolders(workplace.folder(), scheduler.get()).isEmpty()) {
        scheduler
            .get()
            .obstacle()
            .ifPresent(
                obstacle -> {
                  throw new FlowException(
                      "this run may still have jobs on the cluster, but " + obstacle);
                });
        Executor executor = get(kind);
        workplace.plan().graph().tasks().stream()
            .map(Task::name)
            .filter(task -> workplace.optionsOf(task).executor() != kind)
            .forEach(executor::cancel);
      }
    }
  }

  void perform(Action action) {
    if (action instanceof Action.Submit submit) {
      get(submit.executor()).submit(submit.attempts());
    } else if (action instanceof Action.Cancel cancel && started.containsKey(cancel.executor())) {
      get(cancel.executor()).cancel(cancel.task());
    }
  }

  void close() {
    started.values().forEach(Executor::close);
  }

  void abandon() {
    started.values().forEach(Executor::abandon);
  }

  private Executor get(ExecutorKind kind) {
    return started.computeIfAbsent(
        kind,
        first ->
            schedulerOf(kind, environment)
                .<Executor>map(scheduler -> new ClusterExecutor(workplace, scheduler))
                .orElseGet(
                    () ->
                        new LocalExecutor(
                            workplace, Capacity.of(workplace.plan().settings(), environment))));
  }
}

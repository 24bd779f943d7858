package dev.flow.internal.runtime;

import dev.flow.Cause;
import dev.flow.FlowException;
import dev.flow.internal.engine.ExecutorAction;
import dev.flow.internal.engine.selection.RunSelection;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.MonotonicClock;
import dev.flow.internal.executor.cluster.ClusterExecutor;
import dev.flow.internal.executor.local.LocalCapacity;
import dev.flow.internal.executor.local.LocalExecutor;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SecretReference;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Plan;
import dev.flow.internal.text.DebugLog;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/** The executors of one run, each started when it is first needed. */
public final class RunExecutors {
  private final ExecutorContext context;
  private final Map<String, String> environment;
  private final Map<ExecutorKind, Executor> started = new EnumMap<>(ExecutorKind.class);

  RunExecutors(ExecutorContext context, Map<String, String> environment) {
    this.context = context;
    this.environment = environment;
  }

  /** Throws if the plan has a task that could never start. */
  public static void check(Plan plan, HostEnvironment host) {
    checkResources(plan, host);
    checkEachTask(plan, (task, options) -> missingSecret(task, options, plan, host));
    for (ExecutorKind kind : plan.settings().clustersOf(plan.graph())) {
      Optional<String> unavailableReason =
          SchedulerFactory.of(kind, plan.settings(), host.environment())
              .flatMap(Scheduler::unavailableReason);
      checkEachTask(
          plan, (task, options) -> unavailableReason.filter(any -> options.executor() == kind));
    }
  }

  /** Throws if the plan has a task that requests resources which its executor does not have. */
  public static void checkResources(Plan plan, HostEnvironment host) {
    Settings settings = plan.settings();
    LocalCapacity capacity = LocalCapacity.of(settings, host.environment());
    checkEachTask(
        plan,
        (task, options) ->
            options.executor().isCluster()
                ? clusterRejectionReason(
                    options.executor(),
                    "tasks." + task,
                    options.resources(),
                    options.warning(),
                    settings,
                    host)
                : options
                    .pool()
                    .flatMap(pool -> capacity.rejectionReason(settings.pool(pool, plan.graph())))
                    .or(() -> capacity.rejectionReason(task, options.resources())));
    DispatchOptions.of(settings, plan.graph())
        .flatMap(
            options ->
                clusterRejectionReason(
                    options.executor(),
                    "dispatch",
                    options.resources(),
                    Optional.empty(),
                    settings,
                    host))
        .ifPresent(
            why -> {
              throw new FlowException(why);
            });
  }

  private static Optional<String> missingSecret(
      String task, TaskOptions options, Plan plan, HostEnvironment host) {
    // The executor.setup commands may set the variable that holds a secret.
    boolean hasSetup = plan.settings().find(SettingKeys.SETUP).isPresent();
    return options.resources().env().entrySet().stream()
        .flatMap(
            variable ->
                SecretReference.tryParse(variable.getValue()).stream()
                    .filter(secret -> secret.isFile() || !hasSetup)
                    .filter(secret -> !secret.isAvailable(host.environment(), plan.workingDir()))
                    .map(
                        secret ->
                            "task %s: %s"
                                .formatted(
                                    task, secret.unavailableMessage("env." + variable.getKey()))))
        .findFirst();
  }

  private static Optional<String> clusterRejectionReason(
      ExecutorKind kind,
      String section,
      Resources resources,
      Optional<Duration> warning,
      Settings settings,
      HostEnvironment host) {
    if (resources.placement().interruptible()
        && resources
            .placement()
            .withInterruptibleSettings(settings)
            .equals(resources.placement())) {
      host.warnings()
          .accept(
              "interruptible tasks go where the others do, until executor.interruptible_queue or executor.interruptible_options names a place for them.");
    }
    return SchedulerFactory.of(kind, settings, host.environment())
        .flatMap(scheduler -> scheduler.rejectionReason(section, resources, warning));
  }

  private static void checkEachTask(
      Plan plan, BiFunction<String, TaskOptions, Optional<String>> findProblem) {
    RunSelection selection = new RunSelection(plan, new GraphLabels(plan.graph()));
    for (Task task : plan.graph().tasks()) {
      Optional<String> why = findProblem.apply(task.name(), plan.settings().optionsOf(task));
      if (why.isPresent()
          && !plan.policy().held().contains(task.name())
          && selection.offReasonOf(task).isEmpty()) {
        throw new FlowException(why.get());
      }
    }
  }

  /** Returns the scheduler of a cluster executor, or empty for the local executor. */
  private Optional<Scheduler> schedulerOf(ExecutorKind kind) {
    return SchedulerFactory.of(kind, context.plan().settings(), environment);
  }

  /**
   * Adopts the cluster jobs of an earlier dispatcher, and cancels those of tasks that now use
   * another executor.
   */
  void adoptJobs() {
    for (ExecutorKind kind : ExecutorKind.values()) {
      if (!ClusterExecutor.resourceQueueFolders(context.folder(), kind).isEmpty()) {
        schedulerOf(kind)
            .flatMap(Scheduler::unavailableReason)
            .ifPresent(
                unavailableReason -> {
                  throw new FlowException(
                      "this run may still have jobs on the cluster, but " + unavailableReason);
                });
        Executor executor = get(kind);
        context.plan().graph().tasks().stream()
            .filter(task -> !task.isOnDemand())
            .map(Task::name)
            .filter(task -> context.optionsOf(task).executor() != kind)
            .forEach(executor::cancel);
      }
    }
  }

  boolean dependOnDispatcher() {
    return started.values().stream().anyMatch(Executor::dependsOnDispatcher);
  }

  boolean isAtJobLimit() {
    return started.values().stream().anyMatch(Executor::isAtJobLimit);
  }

  void pauseSubmissions(boolean isPaused) {
    started.values().forEach(executor -> executor.pauseSubmissions(isPaused));
  }

  /** See {@link Executor#watchCancellation}. */
  BooleanSupplier watchCancellations(Set<String> tasks) {
    List<BooleanSupplier> checks =
        started.values().stream()
            .flatMap(executor -> tasks.stream().map(executor::watchCancellation))
            .toList();
    return () -> checks.stream().allMatch(BooleanSupplier::getAsBoolean);
  }

  void perform(ExecutorAction action) {
    if (DebugLog.IS_ON) {
      DebugLog.log("%s: %s", action.executor().label(), action.describe());
    }
    if (action instanceof ExecutorAction.Submit submit) {
      submit(submit.executor(), submit.attempts());
    } else if (action instanceof ExecutorAction.Cancel cancel
        && started.containsKey(cancel.executor())) {
      get(cancel.executor()).cancel(cancel.task());
    } else if (action instanceof ExecutorAction.Withdraw withdraw
        && started.containsKey(withdraw.executor())) {
      get(withdraw.executor()).withdraw(withdraw.attempts());
    } else if (action instanceof ExecutorAction.SendReply tell) {
      get(tell.executor()).sendReply(tell.reply());
    }
  }

  /**
   * Submits attempts. A child call may request other resources than its task, which the check of
   * the plan has not seen, so on a cluster they are checked here.
   */
  private void submit(ExecutorKind kind, List<Attempt> attempts) {
    if (!kind.isCluster() || !attempts.get(0).ancestry().isChild()) {
      get(kind).submit(attempts);
      return;
    }
    Scheduler scheduler = schedulerOf(kind).orElseThrow();
    Map<Resources, List<Attempt>> byResources =
        attempts.stream()
            .collect(
                Collectors.groupingBy(Attempt::resources, LinkedHashMap::new, Collectors.toList()));
    byResources.forEach(
        (resources, group) -> {
          SharedAttemptData setup = group.get(0).setup();
          scheduler
              .unavailableReason()
              .or(
                  () ->
                      scheduler.rejectionReason(
                          "tasks." + setup.task(), resources, setup.warning()))
              .ifPresentOrElse(
                  why ->
                      group.forEach(
                          attempt ->
                              context.reportFailure(
                                  attempt.id(), AttemptOutcome.Failed.of(Cause.REJECTED, why))),
                  () -> get(kind).submit(group));
        });
  }

  void releaseIdleWorkers() {
    started.values().forEach(Executor::releaseIdleWorkers);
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
            schedulerOf(kind)
                .<Executor>map(
                    scheduler -> ClusterExecutor.start(context, scheduler, MonotonicClock.INSTANCE))
                .orElseGet(
                    () ->
                        new LocalExecutor(
                            context, LocalCapacity.of(context.plan().settings(), environment))));
  }
}

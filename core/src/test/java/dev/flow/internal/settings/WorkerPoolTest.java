package dev.flow.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.FlowException;
import dev.flow.spi.Caching;
import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how settings decide the resources of pools and of the dispatcher's job. */
class WorkerPoolTest {
  private static final Graph GRAPH =
      new Graph(
          "w",
          "",
          List.of(
              task("a", Map.of("pool", "gpu", "mem", "2G", "time", "20m")),
              task("b", Map.of("pool", "gpu", "cpus", "2")),
              task("c", Map.of())));

  @Test
  void aPoolIsAsLargeAsItsTasksNeedUnlessItsSettingsSayMore() {
    Settings settings =
        Settings.NONE.with(Map.of("pools.gpu.gpus", "1", "pools.gpu.replicas", "3"));

    WorkerPool pool = settings.pool("gpu", GRAPH);

    assertThat(pool.replicas()).isEqualTo(3);
    assertThat(pool.resources())
        .isEqualTo(Resources.of(Map.of("cpus", "2", "mem", "2G", "gpus", "1")));
    assertThat(settings.optionsOf(GRAPH.task("a")).resources().gpus()).isEqualTo(1);
    assertThat(settings.optionsOf(GRAPH.task("c")).resources().gpus()).isZero();
  }

  @Test
  void aPoolsPlacementAppliesToItsWorkersAndItsTasks() {
    Map<String, String> placement =
        Map.of(
            "queue",
            "q",
            "account",
            "a",
            "qos",
            "s",
            "requires",
            "ib",
            "interruptible",
            "true",
            "options.nice",
            "1",
            "env.A",
            "b",
            "executor",
            "slurm");
    Settings settings = Settings.NONE.with(prefixed("pools.gpu.", placement));
    Resources wanted = Resources.of(placement);
    assertThat(settings.pool("gpu", GRAPH).resources())
        .extracting(Resources::placement, Resources::env)
        .containsExactly(wanted.placement(), wanted.env());
    assertThat(settings.optionsOf(GRAPH.task("a")).executor()).isEqualTo(ExecutorKind.SLURM);
  }

  @Test
  void aDispatchJobHasResourcesOfItsOwn() {
    Map<String, String> own =
        Map.of(
            "cpus", "2", "mem", "3G", "time", "9m", "account", "a", "qos", "s", "requires", "ib");
    Settings settings =
        Settings.NONE.with(Map.of("defaults.account", "other")).with(prefixed("dispatch.", own));
    assertThat(DispatchOptions.of(settings, ExecutorKind.SLURM).resources())
        .isEqualTo(Resources.of(own));
  }

  @Test
  void aTasksOwnFlagWinsOverTheDefaultAccount() {
    Settings settings =
        Settings.NONE.with(Map.of("defaults.account", "lab", "defaults.qos", "long"));
    assertThat(
            settings
                .optionsOf(task("t", Map.of("options.account", "mine")))
                .resources()
                .placement()
                .options())
        .isEqualTo(Map.of("account", "mine", "qos", "long"));
  }

  private static Map<String, String> prefixed(String prefix, Map<String, String> texts) {
    return texts.entrySet().stream()
        .collect(Collectors.toMap(entry -> prefix + entry.getKey(), Map.Entry::getValue));
  }

  @Test
  void aWorkerTakesNoCallThatItsTimeMightCutShort() {
    WorkerPool unset = Settings.NONE.pool("gpu", GRAPH);
    WorkerPool set = Settings.NONE.with(Map.of("pools.gpu.time", "1h")).pool("gpu", GRAPH);

    assertThat(unset.claimWindow()).isEmpty();
    assertThat(unset.withDefaultLifetime().resources().time()).isEmpty();
    assertThat(timeOnACluster("5m")).contains(TimeLimit.parse("40m"));
    assertThat(timeOnACluster("unlimited")).contains(TimeLimit.parse("unlimited"));
    assertThat(set.withDefaultLifetime().claimWindow()).contains(Duration.ofMinutes(40));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "pools.gpu.mem|1G|task a needs mem = 2G, but its pool gpu has 1G",
        "pools.gpu.time|5m|task a needs time = 20m, but its pool gpu has 5m",
        "tasks.b.queue|long|task b has another queue than task a in the same pool",
        "tasks.b.executor|slurm|task b has another executor than task a",
        "pools.gup.replicas|2|Did you mean \"gpu\"?",
        "pools.gpu.replica|2|Did you mean \"pools.gpu.replicas\"?",
        "pools.gpu.replicas|0|at least 1",
        "tasks.c.pool|a.b|is not a name for a pool",
        "tasks.c.batch|5|is for arrays",
        "tasks.c.parallel|5|is for arrays",
        "tasks.c.nodes|2|is for gangs",
        "tasks.c.per_node|2|is for gangs",
        "tasks.c.restarts|2|is for gangs",
        "defaults.nodes|2|every @Gang has its own"
      })
  void anUnworkableSettingIsRefusedByName(String key, String text, String message) {
    assertThatThrownBy(
            () -> {
              Settings settings = Settings.NONE.with(Map.of(key, text));
              settings.texts().keySet().forEach(name -> settings.checkAppliesTo(name, GRAPH));
              settings.checkPools(GRAPH);
            })
        .isInstanceOf(FlowException.class)
        .hasMessageContaining(message);
  }

  private static Optional<TimeLimit> timeOnACluster(String timeOfB) {
    return Settings.NONE
        .with(Map.of("tasks.b.time", timeOfB))
        .pool("gpu", GRAPH)
        .withDefaultLifetime()
        .resources()
        .time();
  }

  static Task task(String name, Map<String, String> options) {
    Caching caching = new Caching(true, "w", "", "", true, List.of(), Optional.empty(), false);
    return new Task(
        name,
        Task.Kind.JOB,
        "int",
        List.of(),
        List.of(),
        false,
        1,
        caching,
        options,
        List.of(),
        Calling.NONE);
  }
}

package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.value.ValueReader;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the graph, flags and value types that the processor generates. */
class DefinitionTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Job   | int                 | Job   | long                   | VALUE | false
          Job   | List<String>        | Array | Collection<String>     | VALUE | false
          Job   | List<Integer>       | Array | long                   | EACH  | true
          Job   | List<List<String>>  | Array | List<String>           | EACH  | true
          Array | String              | Array | CharSequence           | EACH  | false
          Array | List<String>        | Array | List<String>           | EACH  | false
          Array | List<String>        | Job   | List<String>           | LIST  | true
          Array | List<String>        | Job   | List<?>                | LIST  | true
          Array | List<String>        | Job   | List<List<String>>     | LIST  | false
          Array | List<String>        | Job   | List<Object>           | LIST  | false
          Array | int                 | Job   | List<? extends Number> | LIST  | false
          Array | Path                | Job   | Iterable<Path>         | LIST  | false
          Array | int                 | Array | List<Integer>          | LIST  | false
          Array | List<String>        | Array | String                 | EACH  | true
          """)
  void wiringFollowsTheTableFromTheTop(
      String from,
      String returns,
      String to,
      String parameter,
      Input.Delivery delivery,
      boolean flattened) {
    Definition workflow =
        Javac.define(
            """
            class W {
              @%s %s up(%s int n) { throw new AssertionError(); }
              @%s void down(@Result("up") %s value, %s int m) {}
            }
            """
                .formatted(
                    from,
                    returns,
                    from.equals("Array") ? "@Each" : "",
                    to,
                    parameter,
                    to.equals("Array") ? "@Each" : ""));
    assertThat(workflow.graph().task("down").inputs().get(0))
        .isEqualTo(
            new Input.FromTasks(
                "value",
                delivery,
                List.of(new Input.Source("up", flattened)),
                Optional.empty(),
                false));
  }

  @Test
  void tasksComeAfterThoseTheyNeedAndCarryTheirOptions() {
    Graph graph =
        Javac.define(
                """
                /** Does a {@code thing}. And more. */
                @Workflow(name = "named") class W {
                  @Job(after = "first", mem = "4G", cpus = 2) @Retry(on = java.io.IOException.class) void last() {}
                  @Job(name = "first") static void method() {}
                }
                """)
            .graph();
    assertThat(graph.name()).isEqualTo("named");
    assertThat(graph.description()).isEqualTo("Does a thing.");
    assertThat(graph.tasks()).extracting(Task::name).containsExactly("first", "last");
    assertThat(graph.task("last").options())
        .isEqualTo(Map.of("mem", "4G", "cpus", "2", "retries", "3"));
    assertThat(graph.task("last").retryOn()).containsExactly("java.io.IOException");
  }

  @Test
  void parametersBecomeSharedOrLocalFlags() {
    List<Flag> flags =
        Javac.define(
                """
                class W {
                  /** @param minQuality the lowest
                   *     score */
                  @Job void trimReads(int minQuality, @Param(local = true) Optional<Path> adapters, boolean verbose, Context ctx) {}
                  @Array void b(@Param(defaultValue = "20") Integer minQuality, @Each int kmerSize, @RunDir Path dir) {}
                }
                """)
            .flags();
    assertThat(flags)
        .extracting(Flag::name)
        .containsExactly("min-quality", "trim-reads-adapters", "verbose", "kmer-size");
    assertThat(flags).extracting(Flag::isRequired).containsExactly(false, false, false, true);
    assertThat(flags.get(0).help()).isEqualTo("the lowest score");
  }

  @Test
  void awkwardRecordsComeBackExactly() throws Throwable {
    TaskCode<?> code =
        Javac.define(
                """
                class W {
                  enum Colour { RED { @Override public String toString() { return "other"; } } }
                  record Tree<T>(T value, List<Tree<T>> children) {}
                  record All(Tree<Colour> tree, Map<Task, Optional<Set<Long>>> map, char c, Graph graph, java.time.DayOfWeek day) {
                    All(Tree<Colour> tree, Map<Task, Optional<Set<Long>>> map, Character c, Graph graph, java.time.DayOfWeek day) {
                      this(tree, map, '?', graph, day);
                    }
                  }
                  @Job All make() {
                    return new All(new Tree<>(Colour.RED, List.of(new Tree<>(null, List.of()))),
                        Map.of(new Task(1), Optional.of(Set.of(Long.MIN_VALUE))), 'x', new Graph(), java.time.DayOfWeek.MONDAY);
                  }
                }
                """,
                "record Task(int n) {}",
                "record Graph() {}")
            .code("make");
    assertRoundTrip(code);
  }

  private static <T> void assertRoundTrip(TaskCode<T> code) throws Throwable {
    @SuppressWarnings("unchecked")
    T value = (T) code.invoker().invoke(null, null);
    assertThat(ValueReader.read(code.returns(), ValueWriter.UNLIMITED.write(code.returns(), value)))
        .isEqualTo(value);
  }

  @Test
  void whatAnAnnotationSaysReachesTheOptionsAndTheFlags() {
    Definition workflow =
        Javac.define(
            """
            class W {
              @Job(requires = {"a", "b"}, gpus = 0, container = "") @Gang(restarts = 0) @Retry(limit = Retry.UNLIMITED, backoff = "2s")
              void t(@Param(help = "which one", choices = {"x", "y"}) String mode) {}
            }
            """);
    assertThat(workflow.graph().task("t").options())
        .isEqualTo(
            Map.of(
                "requires",
                "a,b",
                "gpus",
                "0",
                "container",
                "",
                "nodes",
                "1",
                "restarts",
                "0",
                "retries",
                "unlimited",
                "backoff",
                "2s"));
    assertThat(workflow.flags().get(0))
        .extracting(Flag::help, Flag::choices)
        .containsExactly("which one", List.of("x", "y"));
  }
}

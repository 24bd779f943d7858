package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.run.TaskStatus;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests every way to wire one task's results to another, in real runs. */
class WiringIT {
  private static final String EVERY_WIRING =
      """
      record Read(int sample, int n) {}
      @Job int base() { return 100; }
      @Job List<Integer> list(int n) { return java.util.stream.IntStream.range(0, n).boxed().toList(); }

      @Job long direct(@Result("list") List<Integer> all) { return all.size(); }
      @Array int fanOut(@Result("list") int n) { return n * n; }
      @Array int broadcast(@Result("list") int n, @Result("list") List<Integer> all, @Result("base") int base) {
        all.add(n);
        return base + all.size();
      }
      @Array String chain(@Result("fanOut") long square) { return "s" + square; }
      @Job List<String> gather(@Result("chain") List<String> all) { return all; }
      @Array int gatherThenBroadcast(@Result("list") int n, @Result("fanOut") List<Integer> all) { return all.get(all.size() - 1 - n); }
      @Array List<Integer> lists(@Result("list") int n) { return Collections.nCopies((n + 1) % 3, n); }
      @Job List<Integer> gatherFlatten(@Result("lists") List<Integer> all) { return all; }
      @Array int chainFlatten(@Result("lists") int n, Context ctx) { return 10 * ctx.index() + n; }

      @Array Read reads(@Result("list") int n) { return new Read(1 - n % 2, n); }
      @Job List<Read> readList(@Result("reads") List<Read> all) { return all; }
      @Array String groupArray(@Result(value = "reads", groupBy = "sample") Group<Integer, Read> g) { return describe(g); }
      @Array String groupList(@Result(value = "readList", groupBy = "sample") Group<Integer, Read> g) { return describe(g); }
      static String describe(Group<Integer, Read> g) { return g.key() + ":" + g.items().stream().map(Read::n).toList(); }

      @Job List<Integer> concatenated(@Result({"fanOut", "base", "list"}) List<Integer> all) { return all; }
      @Array String mixed(@Result({"chain", "list"}) Comparable<?> any) { return any.getClass().getSimpleName().charAt(0) + "" + any; }
      @Array String zip(@Result("list") int n, @Result("chain") String s) { return n + s; }
      @Array(cross = true) String cross(@Each @Param(defaultValue = "a,b") String letter, @Result("list") int n) { return letter + n; }
      @Array void nothing(@Result("list") int n) { Probe.ran("nothing"); }
      @Job(after = "nothing") void last() { Probe.ran("last"); }
      """;

  /** The result of each task for 0, 1 and 4 elements. */
  private static final String EXPECTED =
      """
      direct              | 0     | 1           | 4
      fanOut              | []    | [0]         | [0,1,4,9]
      broadcast           | []    | [102]       | [105,105,105,105]
      chain               | []    | [s0]        | [s0,s1,s4,s9]
      gather              | []    | [s0]        | [s0,s1,s4,s9]
      gatherThenBroadcast | []    | [0]         | [9,4,1,0]
      gatherFlatten       | []    | [0]         | [0,1,1,3]
      chainFlatten        | []    | [0]         | [0,11,21,33]
      groupArray          | []    | [1:[0]]     | [1:[0, 2],0:[1, 3]]
      groupList           | []    | [1:[0]]     | [1:[0, 2],0:[1, 3]]
      concatenated        | [100] | [0,100,0]   | [0,1,4,9,100,0,1,2,3]
      mixed               | []    | [Ss0,I0]    | [Ss0,Ss1,Ss4,Ss9,I0,I1,I2,I3]
      zip                 | []    | [0s0]       | [0s0,1s1,2s4,3s9]
      cross               | []    | [a0,b0]     | [a0,a1,a2,a3,b0,b1,b2,b3]
      nothing             | []    | [null]      | [null,null,null,null]
      """;

  @RegisterExtension final Project project = new Project();
  private final JavaApiRunner flow = new JavaApiRunner(project);

  @ParameterizedTest
  @CsvSource({"0,1", "1,2", "4,3"})
  void everyKindOfWiringDeliversItsElementsInOrder(int elements, int column) {
    project.workflow(EVERY_WIRING);
    assertThat(flow.flag("n", Integer.toString(elements)).submit()).isEqualTo(RunState.SUCCEEDED);
    for (String[] row : EXPECTED.lines().map(line -> line.split(" *\\| ")).toList()) {
      assertThat(flow.result(row[0]).replace("\"", "")).as(row[0]).isEqualTo(row[column]);
    }
    assertThat(project.takeExecuted()).hasSize(elements + 1).endsWith("last");
  }

  @Test
  void unequalLengthsAndANullListFailTheirTasks() {
    project.workflow(
        """
        @Array int zip(@Each int a, @Each int b) { return a + b; }
        @Job List<Integer> none() { return null; }
        @Array int each(@Result("none") int n) { return n; }
        """);
    assertThat(flow.flag("a", "1,2").flag("b", "1,2,3").submit()).isEqualTo(RunState.FAILED);
    assertThat(flow.failure("zip").message()).contains("a has 2, b has 3", "cross = true");
    assertThat(flow.failure("each").message()).contains("task none returned null");
  }

  @Test
  void aGatherUnderMinSuccessGetsTheElementsThatSucceeded() {
    project.workflow(
        """
        @Array(minSuccess = 0.5) int some(@Each int n) { return 6 / n; }
        @Array int chained(@Result("some") int n) { return n + 1; }
        @Job List<Integer> gather(@Result("chained") List<Integer> all) { return all; }
        """);
    assertThat(flow.flag("n", "1,0,3").submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.result("some")).isEqualTo("[6,2]");
    assertThat(flow.result("gather")).isEqualTo("[7,3]");
  }

  @Test
  void anOptionalTaskMayFailAndWhatNeedsItIsSkipped() {
    project.workflow(
        """
        @Job(optional = true) int extra() { throw new IllegalStateException(); }
        @Job int needsIt(@Result("extra") int n) { return n; }
        @Job(after = "needsIt") void follows() {}
        @Job int other() { return 1; }
        """);
    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.tasks())
        .extracting(TaskStatus::state)
        .containsExactly(State.FAILED, State.SKIPPED, State.SKIPPED, State.SUCCEEDED);
  }

  @Test
  void valuesCrossBetweenWorkersExactly() {
    Path file = project.write("nö such", "");
    project.workflow(
        """
        @com.fasterxml.jackson.annotation.JsonTypeInfo(use = com.fasterxml.jackson.annotation.JsonTypeInfo.Id.CLASS)
        sealed interface Shape {}
        record Circle(double radius) implements Shape {}
        record All(long big, double nan, java.math.BigDecimal scale, Map<Integer, Optional<Path>> map, List<Shape> shapes, String text) {}
        static All sample() {
          return new All(Long.MAX_VALUE, Double.NaN, new java.math.BigDecimal("1.10"), Map.of(1, Optional.of(Path.of("%s"))), List.of(new Circle(-0.0)), "😀\\0");
        }
        @Job All make() { return sample(); }
        @Job(mem = "200M") int[][] grid() { return new int[][] {{1}, {}, null}; }
        @Job(cpus = 1) boolean same(@Result("make") All all, @Result("grid") int[][] grid) {
          return all.equals(sample()) && Arrays.deepEquals(grid, grid());
        }
        """
            .formatted(file));
    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.result("same")).isEqualTo("true");
    assertThat(flow.result("make"))
        .startsWith(
            "{\"big\":9223372036854775807,\"nan\":\"NaN\",\"scale\":1.10,\"map\":{\"1\":\"%s\"}"
                .formatted(file));
  }
}

package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import javax.tools.Diagnostic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests what the processor generates for on-demand tasks and their callers. */
class OnDemandTest {
  private static final String WORKFLOW =
      """
      class W {
        @Job int direct(Context ctx) { return ctx.call(WTasks.fib(3)); }
        @Job int helped(Context ctx) { return ctx.call(Helper.describe()).length; }
        @Job int none() { return fib(1, null); }
        @Job Call<Integer> handsOn(Context ctx) { return ctx.submit(WTasks.fib(ctx.submit(WTasks.fib(2)))); }
        @Job int takes(@Result("handsOn") int n, @Result("waits") String text) { return n; }
        @Job Pending<String> waits(Context ctx) { return ctx.pending(); }
        @OnDemand(memo = true, by = "n") int fib(int n, Context ctx) { return n; }
        @OnDemand @Job(name = "echo") String[] same(@RunDir Path dir, String... words) { return words; }
        @OnDemand(every = "5m") void tick() {}
      }
      """;

  @Test
  void aTasksCalleesAreThoseNamedInTheCodeThatItReaches() {
    Graph graph =
        Javac.define(
                WORKFLOW,
                "class Helper { static Invocation<String[]> describe() { return WTasks.same(\"a\"); } }")
            .graph();

    assertThat(
            graph.tasks().stream()
                .filter(task -> !task.calling().callees().isEmpty())
                .map(task -> task.name() + " " + task.calling().callees()))
        .containsExactlyInAnyOrder("direct [fib]", "helped [echo]", "handsOn [fib]");
    assertThat(graph.task("fib").calling())
        .isEqualTo(
            new Calling(List.of(), Calling.Equals.MEMO, List.of("n"), Optional.empty(), false));
    assertThat(graph.task("tick").calling().every()).contains(Duration.ofMinutes(5));
    assertThat(graph.task("tick").caching().shared()).isFalse();
    assertThat(graph.task("waits").calling().pends()).isTrue();
    assertThat(graph.task("handsOn").returns()).isEqualTo("Integer");
  }

  @ParameterizedTest
  @ValueSource(strings = {"one", "*"})
  void aStaticImportNamesACalleeToo(String member) {
    Graph graph =
        Javac.define(
                "@Include(lib.Lib.class) class W { @Job int a(Context ctx) { return ctx.call(lib.Calls.first()); } }",
                "package lib; public class Lib { @dev.flow.OnDemand public int one() { return 1; } @dev.flow.OnDemand public int two() { return 2; } }",
                "package lib; import static lib.LibTasks.%s; public class Calls { public static dev.flow.Invocation<Integer> first() { return one(); } }"
                    .formatted(member))
            .graph();

    assertThat(graph.task("a").calling().callees()).containsExactly("lib.one");
  }

  @Test
  void aCallOfTheWrongTypeDoesNotCompile() {
    assertThat(
            Javac.compile(
                    """
            class W {
              @OnDemand int half(int n) { return n / 2; }
              @Job int argument(Context ctx) { return ctx.call(WTasks.half("two")); }
              @Job String result(Context ctx) { return ctx.call(WTasks.half(2)); }
              @Job void chained(Context ctx) { ctx.submit(WTasks.half(Call.of("two"))); }
            }
            """)
                .errors())
        .extracting(Diagnostic::getLineNumber)
        .containsExactly(3L, 4L, 5L);
  }

  @Test
  void aCalleesFingerprintCoversASubclassThatItsCallerMayPass() {
    String source =
        """
        class W {
          @com.fasterxml.jackson.annotation.JsonTypeInfo(use = com.fasterxml.jackson.annotation.JsonTypeInfo.Id.CLASS)
          interface Shape { int area(); }
          static class Square implements Shape { public int area() { return %d; } }
          @Job int main(Context ctx) { return ctx.call(WTasks.measure(new Square())); }
          @OnDemand int measure(Shape shape) { return shape.area(); }
        }
        """;
    assertThat(Javac.define(source.formatted(1)).graph().task("measure").caching().code())
        .isNotEqualTo(Javac.define(source.formatted(2)).graph().task("measure").caching().code());
  }
}

package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests {@code flow describe} and {@code flow call}. */
class DescribeAndCallIT {
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeWorkflow() {
    project.workflow(
        """
        record Item(String name, int n) {}
        @Job List<Item> list() { Probe.ran("list"); return List.of(new Item("a", 2)); }
        /**
         * Raises one item.
         * @param power the exponent
         */
        @Array @Job(mem = "300M", version = "3") @Cache(maxAge = "2h", code = false)
        long raise(@Result("list") Item item, @Param(defaultValue = "2") int power) { Probe.ran("raise"); return (long) Math.pow(item.n(), power); }
        @Job long total(@Result("raise") List<Long> all) { return 10 / all.get(0); }
        """);
  }

  @Test
  void describeShowsATaskAsItWouldRun() {
    project.write("flow.toml", "[tasks.raise]\ncpus = 2\n");
    assertThat(project.flow("describe", "raise").expect(0).out())
        .isEqualTo(
            """
            w

            raise (array): Raises one item.
              takes      Item item  from list (fan-out)
              takes      int power  --power (default: 2)  the exponent
              returns    long for each call
              version    3
              cache      shared between runs of w, its code does not count, for at most 2h
              runs with  cpus=2, executor=local, mem=300M
            """);
    JsonNode task = project.flow("describe", "--json").expect(0).task("raise");
    assertThat(
            Stream.of(
                    "/inputs/0/from/0",
                    "/inputs/1/default",
                    "/returns",
                    "/version",
                    "/cache/maxAge",
                    "/options/cpus")
                .map(task::at)
                .map(JsonNode::asText))
        .containsExactly("list", "2", "long", "3", "PT2H", "2");
    assertThat(project.flow("describe", "rais").expect(2).err())
        .contains("Did you mean \"raise\"?");
  }

  @ParameterizedTest
  @CsvSource({
    "4, 30, 4M, 30m",
    "2048, 1:30, 2G, 1m30s",
    "1.1G, 1-12, 1.1G, 1d12h",
    "1G, 0, 1G, unlimited"
  })
  void describeSaysHowAMemoryAndATimeAreUnderstood(
      String mem, String time, String size, String limit) {
    project.write("flow.toml", "[tasks.list]\nmem = '%s'\ntime = '%s'\n".formatted(mem, time));
    assertThat(project.flow("describe", "list").expect(0).out())
        .contains("mem=%s, time=%s\n".formatted(size, limit));
  }

  @Test
  void callRunsOneTaskAloneAndItsRetryRunsNoOtherTask() {
    project.write("flow.toml", "[tasks.list]\ncpus = 1\n");
    assertThat(
            project.flow("call", "raise", "--item", "name=x,n=3", "--power", "3").expect(0).out())
        .isEqualTo("27\n");
    assertThat(
            project
                .flow("call", "raise", "--item", "{\"name\":\"x\",\"n\":3}", "--power=3")
                .expect(0)
                .out())
        .isEqualTo("27\n");
    assertThat(project.takeExecuted()).containsExactly("raise");
    assertThat(project.flow("call", "raise").expect(2).err()).contains("needs --item");

    CommandResult failed = project.flow("call", "total", "--all", "0,1").expect(1);
    assertThat(failed.out()).isEmpty();
    assertThat(failed.err()).contains("/ by zero");
    project.edit("W.java", "get(0)", "get(1)");
    assertThat(project.flow("retry", "last").expect(0).out()).contains("total = 10");
    assertThat(project.takeExecuted()).isEmpty();
  }
}

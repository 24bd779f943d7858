package dev.flow.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the rules in a real bash, as strict as the launcher's. No JVM is started. */
class JvmLaunchTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "JAVA_TOOL_OPTIONS|-XX:+UseG1GC -Da='b  -Xms1g' -Xms2g -Dc=*|-Xmx1g|-Da='b  -Xms1g' -Dc=*",
        "JDK_JAVA_OPTIONS|\"-XX:+UseZGC\" -XX:InitialHeapSize=2g|-Xmx1g|",
        "JAVA_TOOL_OPTIONS|-Xmx256m  -Xss1m|-Xmx1g -Xss8m|-Xmx256m  -Xss1m",
        "_JAVA_OPTIONS|-Xmx256m -Xss1m -XX:MaxHeapSize=1m|-Xmx1g|-Xss1m",
        "_JAVA_OPTIONS|-Xmx256m|-Xss8m|-Xmx256m",
        "_JAVA_OPTIONS|-Dfile.encoding=ASCII -Dfile=x|-Dfile.encoding=UTF-8|-Dfile=x",
        "_JAVA_OPTIONS|-XX:ActiveProcessorCount=1|-XX:ActiveProcessorCount=4|",
        "_JAVA_OPTIONS|-Xms1g -Da 'open|-Xmx1g|-Da 'open"
      })
  void aJvmGetsAllButTheConflictingOptionsAndCommandsGetAll(
      String variable, String value, String own, String kept) throws IOException {
    Map<String, String> environment =
        bash(Map.of(variable, value), "flow_prepare_java java %s -cp x; env".formatted(own))
            .lines()
            .map(line -> line.split("=", 2))
            .collect(toMap(parts -> parts[0], parts -> parts[1]));
    assertThat(environment.get(variable)).isEqualTo(kept);

    CommandVariables.restore(environment);
    assertThat(environment).containsEntry(variable, value);
    assertThat(environment.keySet()).noneMatch(name -> name.startsWith("FLOW_"));
  }

  @Test
  void aSitesMaximumHeapDisplacesInitialSizesButNoneOfAProgramsArguments() throws IOException {
    assertThat(
            bash(
                Map.of("JAVA_TOOL_OPTIONS", "-Xmx100m"),
                "flow_exec_java echo -Xms128m -Xmn64m -Xss8m -jar x -Xms1"))
        .isEqualTo("-Xss8m -jar x -Xms1");
  }

  @ParameterizedTest
  @CsvSource({"2,-Xmx1024m,false", "2,-Xmx3g,true", "8,-Xmx6144m,false", "8,-Xmx8g,true"})
  void theHeapIsReducedOnlyIfItCannotFitTheAddressSpace(int gib, String heap, boolean isReduced)
      throws IOException {
    String script = "ulimit -v %d; flow_exec_java echo %s -cp x".formatted(gib << 20, heap);
    assertThat(bash(Map.of(), script).contains(JvmLaunch.REDUCED_HEAP_PROPERTY))
        .isEqualTo(isReduced);
  }

  private static String bash(Map<String, String> variables, String script) throws IOException {
    ProcessBuilder builder =
        ProcessBuilders.builder(
            List.of(SearchPath.bash(), "-euc", JvmLaunch.functions() + script), variables);
    Process bash = builder.redirectErrorStream(true).start();
    String output = new String(bash.getInputStream().readAllBytes(), UTF_8).strip();
    assertThat(bash.onExit().join().exitValue()).as(output).isZero();
    return output;
  }
}

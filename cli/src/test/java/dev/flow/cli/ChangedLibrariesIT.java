package dev.flow.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests that a changed jar or resource reruns the tasks that reach it. */
@Slow
class ChangedLibrariesIT {
  private static final String POM =
      """
      <project><modelVersion>4.0.0</modelVersion><groupId>lab</groupId><artifactId>%s</artifactId><version>1</version>%s
        <properties><maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target>
          <maven.compiler.proc>full</maven.compiler.proc></properties>
      </project>""";

  @RegisterExtension final Project project = new Project();

  @Test
  void aJarRerunsTheTasksThatReachItDirectlyThroughAnotherJarOrAsAService() {
    project.write(
        "W.java",
        """
        import dev.flow.*;
        class W {
          @Job String direct() { Probe.ran("direct"); return low.Low.text(); }
          @Job(name = "indirect") String renamed() { Probe.ran("indirect"); java.util.function.Supplier<String> later = () -> helper(3); return later.get(); }
          String helper(int n) { switch (n) { case 1: case 2: return ""; case 3000: return "x"; default: return high.High.text(); } }
          @Job String service() { Probe.ran("service"); return java.util.ServiceLoader.load(java.util.function.LongSupplier.class).findFirst().get().getAsLong() + ""; }
          @Job String none() { Probe.ran("none"); return "none"; }
        }
        """);
    project.write(
        "src/high/High.java",
        "package high; public class High { public static String text() { return low.Low.text(); } }");
    project.write(
        "plugin/META-INF/services/java.util.function.LongSupplier", "plug.Plug # the only one\n");
    writeLow("one");
    writePlugin(1);
    String[] submit = {"submit", "--classpath", "low.jar:high.jar:plugin.jar"};
    assertThat(project.executedBy(submit)).hasSize(4);

    writeLow("one");
    assertThat(project.executedBy(submit)).as("the same jar, built again").isEmpty();

    writeLow("two");
    project.takeExecuted();
    assertThat(project.flow(submit).expect(0).err()).contains("low.jar changed: 2 calls");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("direct", "indirect");
    assertThat(project.result("indirect")).isEqualTo("\"two\"");

    writePlugin(2);
    assertThat(project.executedBy(submit)).containsExactly("service");
  }

  @Test
  void aResourceRerunsTheTasksThatMayReadIt() {
    project.write(
        "src/W.java",
        """
        import dev.flow.*;
        public class W {
          static String read(String name) throws Exception { return new String(W.class.getResourceAsStream(name).readAllBytes()); }
          @Job String a() throws Exception { Probe.ran("a"); return read("/sql/a.sql"); }
          @Job String b() throws Exception { Probe.ran("b"); return read("/sql/b.sql"); }
          @Job String byPattern(@Param(defaultValue = "a") String query) throws Exception { Probe.ran("byPattern"); return read("/sql/" + query + ".sql"); }
          @Job String byFlag(@Param(defaultValue = "/other.txt") String file) throws Exception { Probe.ran("byFlag"); return read(file); }
          @Job int none() { Probe.ran("none"); return 1; }
        }
        """);
    List.of("sql/a.sql", "sql/b.sql", "other.txt")
        .forEach(name -> project.write("w.jar.classes/" + name, "one"));
    project.buildJar("w.jar", "src/W.java", "Probe.java");
    assertThat(project.executedBy("submit", "-w", "w.jar")).hasSize(5);

    project.write("w.jar.classes/sql/a.sql", "two");
    project.buildJar("w.jar", "src/W.java", "Probe.java");

    assertThat(project.executedBy("submit", "-w", "w.jar"))
        .containsExactlyInAnyOrder("a", "byPattern", "byFlag");
    assertThat(project.flow("why", "last", "a").out())
        .contains("using ", "sql/a.sql")
        .doesNotContain("b.sql");
  }

  @Test
  void anotherMavenModuleAndAResourceOfTheProjectCount() {
    project.useOuterMavenRepository();
    project.write(
        "pom.xml",
        POM.formatted(
            "all",
            "<packaging>pom</packaging><modules><module>lib</module><module>app</module></modules>"));
    project.write("lib/pom.xml", POM.formatted("lib", ""));
    String flow =
        Stream.of(Project.JAR.resolveSibling("lib").toFile().listFiles(File::isFile))
            .map(
                jar ->
                    "<dependency><groupId>jars</groupId><artifactId>%s</artifactId><version>1</version><scope>system</scope><systemPath>%s</systemPath></dependency>"
                        .formatted(jar.getName(), jar))
            .collect(joining());
    project.write(
        "app/pom.xml",
        POM.formatted(
            "app",
            "<dependencies><dependency><groupId>lab</groupId><artifactId>lib</artifactId><version>1</version></dependency>"
                + flow
                + "</dependencies>"));
    project.write(
        "lib/src/main/java/lib/Lib.java",
        "package lib; public class Lib { public static final String TEXT = new String(\"one\"); }");
    project.write("app/src/main/resources/q.sql", "one");
    project.write(
        "app/src/main/java/app/W.java",
        """
        package app; import dev.flow.*;
        public class W {
          @Job String module() { return lib.Lib.TEXT; }
          @Job String query() throws Exception { return new String(W.class.getResourceAsStream("/q.sql").readAllBytes()); }
          @Job String dir(Context ctx) { return ctx.workflowDir().getFileName().toString(); }
        }
        """);
    project.flow("submit", "-w", "app").expect(0);

    project.edit("lib/src/main/java/lib/Lib.java", "one", "two");
    project.write("app/src/main/resources/q.sql", "two");

    CommandResult run = project.flow("submit", "-w", "app", "--json").expect(0);
    assertThat(run.err()).contains("lib changed: 1 call", "q.sql changed: 1 call");
    assertThat(run.task("dir").get("cached").asInt()).isOne();
    assertThat(Stream.of("module", "query", "dir").map(project::result))
        .containsExactly("\"two\"", "\"two\"", "\"app\"");
  }

  private void writeLow(String text) {
    project.write(
        "src/low/Low.java",
        "package low; public class Low { public static String text() { return \"%s\"; } }"
            .formatted(text));
    project
        .run(
            "bash",
            "-ec",
            "PATH=$JAVA_HOME/bin:$PATH; javac -d out src/{low,high}/*.java; jar cf low.jar -C out low; jar cf high.jar -C out high")
        .expect(0);
  }

  private void writePlugin(int number) {
    project.write(
        "src/plug/Plug.java",
        "package plug; public class Plug implements java.util.function.LongSupplier { public long getAsLong() { return %d; } }"
            .formatted(number));
    project
        .run(
            "bash",
            "-ec",
            "PATH=$JAVA_HOME/bin:$PATH; javac -d plugin src/plug/*.java; jar cf plugin.jar -C plugin .")
        .expect(0);
  }
}

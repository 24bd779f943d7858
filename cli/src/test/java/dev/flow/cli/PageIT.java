package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.By;

/** Tests the page of {@code flow ui} and the HTML report in a real browser. */
@Slow
class PageIT {
  private static final String INJECTED_MARKUP =
      "</script><script>document.title='run'</script><img src=x>";
  private static final String SWEEP =
      """
      @Job List<Integer> numbers() { return java.util.stream.IntStream.range(0, 300).boxed().toList(); }
      record Fit(String text, long big) {}
      @Array(minSuccess = 0.5) @Job(mem = "300M") Fit fit(@Result("numbers") int n, Context ctx) throws Exception {
        ctx.metric("loss", 1000);
        ctx.metric("loss", Math.abs(n - 123));
        if (n == 7) {
          System.out.println("SCRIPT");
          ctx.log(LogLevel.ERROR, "giving up");
          ctx.asset("SCRIPT", Files.writeString(Path.of("notes.html"), "SCRIPT"));
          throw new IllegalStateException("SCRIPT");
        }
        return new Fit("SCRIPT", Long.MAX_VALUE - n);
      }
      """
          .replace("SCRIPT", INJECTED_MARKUP);

  @RegisterExtension static final Browser BROWSER = new Browser();
  @RegisterExtension final Project project = new Project();

  @Test
  void aLiveRunIsWatchedAnsweredRetriedAndSearchedByKeyboard() {
    project.workflow(
        """
        enum Mode { FAST, CAREFUL }
        record Choice(Mode mode, int depth, boolean publish) {}
        @Array int each(@Each int n, Context ctx) {
          System.out.println(n + " SCRIPT");
          ctx.progress(3, 4);
          Probe.ran(n);
          return n;
        }
        @Job(after = "each") Choice review(Context ctx) {
          return ctx.ask(Question.of(Choice.class, "How? SCRIPT").initially(new Choice(Mode.FAST, 1, true))).get();
        }
        """
            .replace("SCRIPT", INJECTED_MARKUP));
    project.write("hold-1", "");
    project.write("break-2", "");
    String run =
        project
            .flow("submit", "--n", "0,1,2", "--workers", "3", "--detach")
            .expect(0)
            .out()
            .strip();
    BROWSER.open(project.startUi());
    BROWSER.press(run);
    BROWSER.awaitText(".node.RUNNING", "each", "1 of 3, 1 failed");
    BROWSER.awaitText(".latest", "3 of 4");
    BROWSER.awaitText("section:first-of-type", "Failures", "2 is broken");

    project.delete("hold-1");
    BROWSER.awaitText(".node.FAILED", "2 of 3, 1 failed");
    project.delete("break-2");
    project.takeExecuted();
    BROWSER.press("Retry");
    BROWSER.awaitText("form", "How? " + INJECTED_MARKUP);
    assertThat(project.takeExecuted()).containsExactly("2");

    BROWSER.type("input[name=depth]", "deep");
    BROWSER.press("Answer");
    BROWSER.awaitText("form [role=alert]", "does not fit");
    BROWSER.find("select[name=mode]").sendKeys("C");
    BROWSER.type("input[name=depth]", "30\n");
    BROWSER.awaitText("[role=status]", "succeeded");
    assertThat(project.flow("result", run, "review").out())
        .isEqualTo("{\"mode\":\"CAREFUL\",\"depth\":30,\"publish\":true}\n");

    BROWSER.press("logs");
    BROWSER.type("input[type=search]", "1 </SCRIPT>\n");
    Browser.eventually()
        .untilAsserted(
            () -> assertThat(BROWSER.texts(".log .line")).containsExactly("1 " + INJECTED_MARKUP));
    assertNoMarkupWasInjected();
    assertThat(BROWSER.takeConsoleErrors())
        .singleElement()
        .asString()
        .contains("/internal/answer", "400");
  }

  @Test
  void aQuestionIsDismissedAndARunCancelled() {
    project.workflow(
        """
        @Job boolean ask(Context ctx) { return ctx.ask(Question.approval("Go?")).get(); }
        @Job void slow() { Probe.ran("slow"); }
        """);
    project.write("hold-slow", "");
    project.flow("submit", "--detach", "--workers", "2").expect(0);
    BROWSER.open(project.startUi("last"));
    BROWSER.press("Dismiss");
    Browser.eventually().until(() -> BROWSER.texts("form").isEmpty());
    BROWSER.press("Cancel");
    BROWSER.driver().switchTo().alert().accept();

    BROWSER.awaitText("[role=status]", "cancelled");
    assertThat(project.flow("events", "last", "--level", "task").out())
        .contains("question.closed", "run.cancelled");
  }

  @Test
  void callsAreNamedByTheirLabelsAndAnOffTaskSaysWhy() {
    project.workflow(
        """
      record Row(@dev.flow.data.Label String sample, @dev.flow.data.Label int lane) {}
      @Job List<Row> rows() { return List.of(new Row("SCRIPT", 4)); }
      @Array void align(@Result("rows") Row row) { System.out.println("at work"); throw new IllegalStateException(); }
      @Job(when = "plots") void plot(boolean plots) {}
      """
            .replace("SCRIPT", INJECTED_MARKUP));
    project.submit().expect(1);
    String name = "align[" + INJECTED_MARKUP + "/4]";
    project.flow("report", "last", "-o", "run.html").expect(0);

    for (String url :
        List.of(project.startUi("last"), project.path("run.html").toUri().toString())) {
      BROWSER.open(url);
      BROWSER.awaitText(".card.FAILED", name + " failed");
      BROWSER.awaitText(".node.OFF", "plot", "off");
      BROWSER.awaitText("tbody", "when = \"plots\" is false");
      BROWSER.find(".card.FAILED a").click();
      BROWSER.awaitText("main", name, "Labels", "lane");
      BROWSER.press("timeline");
      BROWSER.awaitText("main", "2 attempts", name);
      BROWSER.press("logs");
      BROWSER.awaitText(".log", name + ", attempt 1");
      assertNoMarkupWasInjected();
    }
    assertThat(BROWSER.takeConsoleErrors()).isEmpty();
  }

  @Test
  void aCachedCallShowsItsOriginalLogAndNamesItsRun() {
    project.workflow("@Job void job() { System.out.println(\"said once\"); }");
    project.submit().expect(0);
    String first = project.lastRun();
    project.submit().expect(0);

    BROWSER.open(project.startUi("last"));
    BROWSER.awaitText("main", "job");
    BROWSER.press("logs");

    BROWSER.awaitText(".log", "attempt 1 of run " + first, "said once");
  }

  @Test
  void thePageAndItsReportShowTheSameViews() {
    project.workflow(SWEEP);
    project.submit().expect(0);
    BROWSER.open(project.startUi("last"));
    assertEveryView();
    assertThat(BROWSER.find("a[download]").getDomAttribute("href")).startsWith("/internal/asset?");

    project.flow("report", "last", "-o", "run.html").expect(0);
    BROWSER.open(project.path("run.html").toUri().toString());
    assertEveryView();
    assertThat(BROWSER.find("a[download]").getDomAttribute("href"))
        .endsWith(Base64.getEncoder().encodeToString(INJECTED_MARKUP.getBytes(UTF_8)));

    assertThat(List.of(backgroundIn("light"), backgroundIn("dark")))
        .containsExactly("rgba(246, 247, 249, 1)", "rgba(18, 21, 27, 1)");
    assertThat(project.flow("report", "last", "-o", "no/run.html").expect(2).err())
        .contains("its folder does not exist");
  }

  private static void assertEveryView() {
    BROWSER.awaitText(".card.FAILED", "fit[7] failed", INJECTED_MARKUP, "n = 7");
    BROWSER.awaitText(".graph", "fan-out", "299 of 300, 1 failed");
    assertNoMarkupWasInjected();

    BROWSER.press("calls");
    BROWSER.awaitText("main", "page 1 of 6, 300 calls", INJECTED_MARKUP);
    BROWSER.press("Last");
    awaitFirstCall("fit[250]");
    BROWSER.press("result.big");
    awaitFirstCall("fit[299]");
    BROWSER.press("loss");
    awaitFirstCall("fit[123]");
    BROWSER.press("loss ↑");
    awaitFirstCall("fit[299]");
    assertThat(BROWSER.texts(":focus")).containsExactly("loss ↓");
    BROWSER.find("label:nth-of-type(2) select").sendKeys("f");
    awaitFirstCall("fit[7]");
    BROWSER.press("fit[7]");
    BROWSER.awaitText("main", "Arguments", "Attempts", "giving up", INJECTED_MARKUP);
    BROWSER.find("figure canvas");
    assertNoMarkupWasInjected();

    BROWSER.press("timeline");
    BROWSER.awaitText("main", "301 attempts", "numbers[0]");
    BROWSER.find("svg.tall rect.FAILED");
    BROWSER.press("metrics");
    BROWSER.awaitText("main", "first 12 of 300 calls", "[11]");
    BROWSER.press("logs");
    BROWSER.awaitText(".log", INJECTED_MARKUP);
    BROWSER.find("label:nth-of-type(2) select").sendKeys("from e");
    Browser.eventually()
        .untilAsserted(
            () ->
                assertThat(BROWSER.texts(".log .line"))
                    .singleElement()
                    .asString()
                    .endsWith("ERROR giving up"));
    BROWSER.press("resources");
    BROWSER.awaitText("tbody", "MiB of 300M");
    BROWSER.press("assets");
    BROWSER.awaitText("tbody", INJECTED_MARKUP, "notes.html");
    assertNoMarkupWasInjected();
    assertThat(BROWSER.takeConsoleErrors()).isEmpty();
  }

  private static void awaitFirstCall(String name) {
    Browser.eventually()
        .untilAsserted(
            () ->
                assertThat(BROWSER.texts("tbody tr:first-child td:first-child"))
                    .containsExactly(name));
  }

  private static void assertNoMarkupWasInjected() {
    assertThat(BROWSER.driver().findElements(By.cssSelector("img, #app script"))).isEmpty();
    assertThat(BROWSER.driver().getTitle()).endsWith("Flow");
  }

  private static String backgroundIn(String scheme) {
    BROWSER
        .driver()
        .executeCdpCommand(
            "Emulation.setEmulatedMedia",
            Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
    return BROWSER.find("body").getCssValue("background-color");
  }
}

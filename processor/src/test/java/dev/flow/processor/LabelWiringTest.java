package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.label.GraphLabels;
import dev.flow.spi.Attribute;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Tests the graphs of workflows with labels. Their generated code must compile without warnings.
 */
class LabelWiringTest {
  private static final Graph GRAPH =
      Javac.define(
              """
              import dev.flow.data.*;
              class W {
                enum Status { NORMAL, TUMOUR }
                interface Shape {}
                record Square(int side) implements Shape {}
                record Circle(int radius) implements Shape {}
                record Lane(@Label String sample, @Label Status status, @Label("n") int lane, Path reads) { Lane {} }
                record Narrow(@Label String sample) {}
                record Keyed<K>(@Label K key, List<K> more) {}
                record Qc(@Label boolean passed) {}

                @Job List<Lane> lanes() { return null; }
                @Job Table<Lane> sheet() { return null; }
                @Job List<Keyed<Status>> keyed() { return null; }
                @Job Optional<Path> maybe() { return null; }
                @Job List<Optional<Path>> maybes() { return null; }
                @Job(when = "tool=a") Square one(String tool) { return null; }
                @Job(when = "tool=b") Square two(String tool) { return null; }
                @Job(when = "tool!=a,tool!=b") Circle three(String tool) { return null; }
                @Job(when = "!skip,extra,names,limit=3,found,all")
                int tested(boolean skip, Optional<Path> extra, List<String> names, Optional<Integer> limit,
                    @Result("maybe") Optional<Path> found, @Result("lanes") List<Lane> all) { return 0; }
                @Array Square align(@Result("lanes") Lane lane) { return null; }
                @Array Circle realign(@Result("lanes") Lane lane) { return null; }
                @Array List<Path> split(@Result("lanes") Lane lane) { return null; }
                @Array Qc qc(@Result("align") Square s, @Label int n, @Label("status") Status kind) { return null; }

                @Array void automatic(@Each Path x, @Label("x") String name) {}
                @Array void item(@Result("split") Path x) {}
                @Array void generic(@Result("keyed") Keyed<Status> x, @Label Status key) {}
                @Array void narrowed(@Result("sheet") Narrow x) {}
                @Array void late(@Result(value = "qc", where = "passed") Qc x) {}
                @Array(cross = true) void crossed(@Result("sheet") Narrow x, @Result("sheet") Narrow y, @Label("y.sample") String s) {}
                @Array void grouped(@Result(value = "align", groupBy = " status , sample ") List<Square> x) {}
                @Array void groupedRows(@Result(value = "sheet", groupBy = "sample") Collection<Narrow> x) {}
                @Array void groupedMixed(@Result(value = {"align", "realign"}, groupBy = "n") List<? extends Shape> x) {}
                @Array void groupedOptional(@Result(value = "align", groupBy = "n") Optional<List<Square>> x) {}
                @Array void byComponent(@Result(value = "lanes", groupBy = "lane", where = "status=NORMAL") Group<Integer, Lane> x) {}
                @Array void joinedOne(@Result(value = "align", joinBy = "sample") Square x, @Each String sample) {}
                @Array void joinedOptional(@Result(value = {"align", "realign"}, joinBy = "n = k") Optional<Shape> x, @Each long k) {}
                @Array void joinedList(@Result(value = "split", joinBy = "sample") List<Path> x, @Each String sample) {}
                @Job void filtered(@Result(value = "lanes", where = "n!=1") List<Lane> x) {}
                @Job void filteredRows(@Result(value = "sheet", where = "n=1") Iterable<Lane> x) {}
                @Job void chosen(@Result({"one", "two"}) Square x) {}
                @Job void chosenMixed(@Result({"one", "three"}) Shape x) {}
                @Job void chosenOptional(@Result({"one", "three"}) Optional<? extends Shape> x) {}
                @Job void thoseOn(@Result({"one", "two"}) List<Square> x) {}
                @Job void optionalValue(@Result("tested") Optional<Integer> x) {}
                @Job void optionalGather(@Result("align") Optional<List<Square>> x) {}
                @Array void optionalChain(@Result("align") Optional<Square> x, @Each long k) {}
                @Job(when = "deep") @Array Square deep(@Result("lanes") Lane lane, boolean deep) { return null; }
                @Array void optionalOff(@Result("deep") Optional<Square> x, @Each long k) {}
                @Job void releasedDirect(@Result("maybe") Optional<Path> x) {}
                @Array void releasedFanOut(@Result("maybes") Optional<Path> x) {}
              }
              """)
          .graph();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          item            | EACH         | sample,status,n,x
          generic         | EACH         | key
          narrowed        | EACH         | sample
          late            | EACH         | sample,status,n,passed
          crossed         | EACH         | x.sample,y.sample
          grouped         | LABEL_GROUPS | status,sample
          groupedRows     | LABEL_GROUPS | sample
          groupedMixed    | LABEL_GROUPS | n
          groupedOptional | LABEL_GROUPS | n
          byComponent     | GROUPS       | lane
          joinedOne       | JOINED       | sample
          joinedOptional  | JOINED       | k
          joinedList      | JOINED       | sample
          filtered        | LIST         | ''
          filteredRows    | LIST         | ''
          chosen          | VALUE        | ''
          chosenMixed     | VALUE        | ''
          chosenOptional  | VALUE        | ''
          thoseOn         | LIST         | ''
          optionalValue   | VALUE        | ''
          optionalGather  | LIST         | ''
          optionalChain   | EACH         | sample,status,n,k
          optionalOff     | EACH         | k
          releasedDirect  | VALUE        | ''
          releasedFanOut  | EACH         | ''
          """)
  void theParameterDecidesTheWiringAndTheLabels(
      String task, Input.Delivery delivery, String labels) {
    assertThat(firstInputOf(task).delivery()).isEqualTo(delivery);
    assertThat(String.join(",", new GraphLabels(GRAPH).of(task).call().names())).isEqualTo(labels);
  }

  @ParameterizedTest
  @CsvSource({
    "joinedOne,sample,sample,ONE",
    "joinedOptional,n,k,OPTIONAL",
    "joinedList,sample,sample,LIST"
  })
  void theTypeOfAJoinedParameterSaysHowManyPartnersItTakes(
      String task, String ofElement, String ofCall, Attribute.Partners partners) {
    assertThat(GRAPH.task(task).attribute(Attribute.JoinBy.class))
        .contains(new Attribute.JoinBy("x", List.of(ofElement), List.of(ofCall), partners));
  }

  @Test
  void aChoiceAmongTypesRecordsWhichJobItsValueCameFrom() {
    assertThat(firstInputOf("chosenMixed").mixed()).isTrue();
    assertThat(firstInputOf("chosen").mixed()).isFalse();
  }

  @Test
  void aWiringThatFitsTheOptionalItselfWinsOverOneThatFitsItsContent() {
    // As the content of the Optional, the job's whole list would fit too.
    Graph graph =
        Javac.define(
                """
                class W {
                  @Job List<Optional<Path>> up() { return null; }
                  @Array void down(@Result("up") Optional<?> x) {}
                }
                """)
            .graph();

    assertThat(((Input.FromTasks) graph.task("down").inputs().get(0)).delivery())
        .isEqualTo(Input.Delivery.EACH);
  }

  @Test
  void labelsFiltersAndConditionsChangeNoFingerprint() {
    // Each «part» is only in the second version.
    String source =
        """
        «import dev.flow.data.*;»
        class W {
          record Lane(«@Label» String sample, «@dev.flow.data.Label("n")» int lane) {}
          @Job List<Lane> lanes() { return List.of(new Lane("a", 1)); }
          @Job Table<Lane> sheet() { return null; }
          @Array @Job«(when = "on")» int each(@Result(value = "lanes"«, where = "n=1"») Lane lane, boolean on) { return 0; }
          @Job void list(@Result(value = "lanes"«, where = "n=1"») List<Lane> lanes) {}
          @Job void rows(@Result(value = "sheet"«, where = "n=1"») List<Lane> lanes) {}
          @Job void gather(@Result(value = "each"«, where = "sample=a"») List<Integer> all) {}
          @Job @Cache(code = false) Lane byShape() { return null; }
        }
        """;

    assertThat(fingerprintsOf(source.replaceAll("[«»]", "")))
        .hasSize(7)
        .isEqualTo(fingerprintsOf(source.replaceAll("«[^»]*»", "")));
  }

  private static Input.FromTasks firstInputOf(String task) {
    return (Input.FromTasks) GRAPH.task(task).inputs().get(0);
  }

  private static Map<String, String> fingerprintsOf(String source) {
    return Javac.define(source).graph().tasks().stream()
        .collect(Collectors.toMap(Task::name, task -> task.caching().code()));
  }
}

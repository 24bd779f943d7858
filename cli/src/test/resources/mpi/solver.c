/* Adds up the numbers of its processes, and waits while the file "hold" exists. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  int rank, size, sum;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);

  const char *node = getenv("SLURMD_NODENAME");
  FILE *executed = fopen("executed", "a");
  fprintf(executed, "%d/%d on %s\n", rank, size, node ? node : "this machine");
  fclose(executed);
  while (access("hold", F_OK) == 0) usleep(50000);
  if (rank == size - 1 && access("break", F_OK) == 0) MPI_Abort(MPI_COMM_WORLD, 3);

  if (rank == 0) printf("sum %d\n", sum);
  return MPI_Finalize();
}

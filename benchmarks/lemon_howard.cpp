// Reads n, m and m triples (tail, head, weight) as int64 from standard input.
// Prints the seconds that LEMON's HowardMmc takes, and the cycle's weight and size.
#include <lemon/howard_mmc.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdio>
#include <vector>

int main() {
    using Graph = lemon::SmartDigraph;
    long long sizes[2];
    if (std::fread(sizes, 8, 2, stdin) != 2) return 1;
    std::vector<long long> arcs(3 * sizes[1]);
    if (std::fread(arcs.data(), 8, arcs.size(), stdin) != arcs.size()) return 1;
    Graph graph;
    for (long long v = 0; v < sizes[0]; ++v) graph.addNode();
    Graph::ArcMap<long long> weights(graph);
    for (size_t at = 0; at < arcs.size(); at += 3)
        weights[graph.addArc(graph.nodeFromId(arcs[at]), graph.nodeFromId(arcs[at + 1]))] = arcs[at + 2];

    auto start = std::chrono::steady_clock::now();
    lemon::HowardMmc<Graph, Graph::ArcMap<long long>> howard(graph, weights);
    howard.run();
    std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%f %lld %d\n", taken.count(), howard.cycleCost(), howard.cycleSize());
}

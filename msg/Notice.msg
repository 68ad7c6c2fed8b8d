# A warning or a refusal, for the operator.
std_msgs/Header header
string text
